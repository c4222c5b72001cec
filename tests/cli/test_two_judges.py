import csv
import json

import pytest

import cowi


def sheet(saved, name, outcomes, first_item=0):
    rows = (f"{k},x,y,{outcome}\n" for k, outcome in enumerate(outcomes, first_item))
    return saved("item,a,b,outcome\n" + "".join(rows), name).name


def said(ran):
    return " ".join(ran.out.split())


@pytest.mark.parametrize("flags", [[], ["--ties", "ignore"]])
def test_total_disagreement_is_no_string_of_ties(cli, saved, flags):
    files = sheet(saved, "llm.csv", ["win"] * 30), sheet(saved, "people.csv", ["loss"] * 30)
    text = said(cli("status", *files, *flags))
    assert text.startswith("No winner: the files contradict each other")
    assert "x leads in llm.csv alone, on 30 votes. y leads in people.csv alone" in text
    assert (
        "agree on 0 of the 30 duels that they share (0%), and pick opposite winners in 30" in text
    )
    assert "was a tie" not in text
    assert "So few" not in text
    report = json.loads(cli("status", *files, *flags, "--json").out)
    assert "have different leaders" in report["caveat"]
    assert report["comparison"] == {
        "files": [
            {"file": "llm.csv", "votes": 30, "leader": "x", "hardly_compared": []},
            {"file": "people.csv", "votes": 30, "leader": "y", "hardly_compared": []},
        ],
        "agreements": [{"files": list(files), "shared": 30, "agreed": 0, "opposed": 30}],
    }


@pytest.mark.parametrize(
    ("outcomes", "first_item"),
    [(["loss"] * 30, 30), (["loss"] * 30, 27), (["win"] * 20, 0), ([""] * 30, 0)],
    ids=["the next sheet", "a few twice", "an earlier save", "not filled in"],
)
def test_sheets_of_one_study_are_not_two_judges(cli, saved, outcomes, first_item):
    files = sheet(saved, "1.csv", ["win"] * 30), sheet(saved, "2.csv", outcomes, first_item)
    report = json.loads(cli("status", *files, "--json").out)
    assert (report["comparison"], report["caveat"]) == (None, None)


def test_a_duel_is_shared_whichever_side_was_shown_first(cli, saved):
    other = saved("item,a,b,outcome\n0,y,x,loss\n1,y,x,tie\n2,y,x,win\n2,z,x,win\n", "2.csv")
    text = said(cli("status", sheet(saved, "1.csv", ["win"] * 3), other))
    assert (
        "agree on 1 of the 3 duels that they share (33.3%), and pick opposite winners in 1" in text
    )


def test_people_and_a_model_on_real_items(cli, saved, data):
    with (data / "paired/vicuna80_gpt4.csv").open() as file:
        rows = list(csv.DictReader(file))
    for judge in ("human", "cheap"):
        lines = (f"{row['item']},{row['a']},{row['b']},{row[judge]}\n" for row in rows)
        saved("item,a,b,outcome\n" + "".join(lines), f"{judge}.csv")
    (found,) = json.loads(cli("status", "human.csv", "cheap.csv", "--json").out)["comparison"][
        "agreements"
    ]
    assert found["shared"] == len(rows)
    assert found["agreed"] == sum(row["human"] == row["cheap"] for row in rows)
    assert found["opposed"] == sum({row["human"], row["cheap"]} == {"win", "loss"} for row in rows)


@pytest.mark.parametrize(("wins", "is_certified"), [(70, True), (44, False)])
def test_two_judges_who_mostly_agree_get_a_doubt_and_no_advice_to_go_on(
    cli, saved, wins, is_certified
):
    outcomes = ["win"] * wins + ["loss"] * (80 - wins)
    files = sheet(saved, "llm.csv", outcomes), sheet(saved, "people.csv", ["win"] * 11 + ["tie"])
    report = json.loads(cli("status", *files, "--json").out)
    assert report["certified"] == is_certified
    assert "llm.csv and people.csv look like two judges" in report["caveat"]
    for text, is_advised in (
        (said(cli("status", *files)), False),
        (said(cli("status", files[0])), True),
    ):
        for advice in ("Go on with", "To be sure", "Blocking"):
            assert (advice in text) == (is_advised and not is_certified)


@pytest.mark.usefixtures("in_scratch")
def test_a_shortlist_has_no_leader_and_the_few_shared_duels_are_explained(cli):
    def model(a, b, item):
        return a > b

    def people(a, b, item):
        return a < b

    names = "ash", "elm", "oak", "pine"
    cowi.Study("votes.csv", arms=names, items=500, judge=model, top=3, rng=0).run()
    cowi.Study("people.csv", arms=names[1:], items=500, judge=people, rng=1).run()
    text = said(cli("status", "votes.csv", "people.csv", "--top", "1"))
    assert "votes.csv alone has no leader" in text
    assert "votes hardly compare elm, oak and pine. elm leads in people.csv alone" in text
    assert "So few shared duels cannot show how well two judges agree. Each study takes" in text


def test_a_candidate_that_a_file_did_not_judge_is_no_rival_in_it(cli, saved):
    rows = "".join(f"{k},x,y,loss\n" for k in range(12))
    people = saved(f"item,a,b,outcome\n{rows}0,x,z,\n", "people.csv").name
    text = said(cli("status", sheet(saved, "llm.csv", ["win"] * 12), people))
    assert "y leads in people.csv alone, on 12 votes" in text
