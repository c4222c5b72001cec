"""What format 3 stored, all made up. Never regenerate the files."""

import pickle
import shutil
from pathlib import Path

import pytest

import cowi
from helpers import ROOT, recorded

pytestmark = pytest.mark.usefixtures("in_scratch")

FIXTURES = ROOT / "tests" / "fixtures" / "format_3"
PROMPTS = {f"q{k}": f"Say {k}." for k in range(40)}
COUNTS = [
    [[0, 0, 0], [6, 0, 4], [4, 0, 0]],
    [[4, 0, 6], [0, 0, 0], [0, 0, 0]],
    [[0, 0, 4], [0, 0, 0], [0, 0, 0]],
]


def grown_answers():
    """The study began on 25 prompts, with another answer to q3, and "ash" for "elm"."""
    sizes = {"oak": 9, "elm": 5, "yew": 2}
    texts = {
        name: [f"{k:.<{size + k % 7 * (size < 9)}}" for k in range(40)]
        for name, size in sizes.items()
    }
    return cowi.Answers(PROMPTS, texts)


def grown_study(answers):
    def longer(a, b, item):
        return len(answers.answer(a, item)) > len(answers.answer(b, item))

    return cowi.Study("votes.csv", answers, judge=longer, both_orders=True, rng=0)


def scored_study(made):
    def twice(prompt):
        made.append(prompt)
        return prompt * 2

    def length(item, answer):
        made.append(answer)
        return len(answer)

    answers = cowi.Answers(PROMPTS, {"twice": twice, "same": list(PROMPTS.values())})
    return cowi.Study("votes.csv", answers, score=length, rng=0)


def restored(name):
    shutil.copytree(FIXTURES / name, Path(), dirs_exist_ok=True)
    return recorded()


def test_a_grown_study_counts_the_same_votes_and_goes_on():
    rows = restored("grown")
    assert cowi.Study("votes.csv").result().judgments.counts.tolist() == COUNTS
    study = grown_study(grown_answers())
    unchanged = study.run(max_duels=0)
    assert "study_changed" not in [each.code for each in unchanged.diagnostics]
    assert unchanged.judgments.counts.tolist() == COUNTS
    assert study.run().winner == "oak"
    assert recorded()[: len(rows)] == rows


def test_stored_answers_and_scores_are_not_paid_for_again():
    rows, made = restored("scored"), []
    Path("votes.csv").write_text("item,a,b,outcome\n" + ",".join(rows[0].values()) + "\n")
    assert scored_study(made).run(max_duels=len(rows) - 1).duels == len(rows) - 1
    assert made == []
    assert scored_study(made).run().winner == "twice"
    assert made


def test_the_pickles_open():
    result, judgments, race, answers, runs = pickle.loads((FIXTURES / "all.pickle").read_bytes())
    assert (result.winner, result.clear, result.delta) == ("twice", True, 0.05)
    assert "Clear winner" in result._repr_html_()
    assert judgments.counts.tolist() == COUNTS
    while not race.done:
        a, b, item = race.ask()
        race.tell(a, b, item, a > b)
    assert race.result().winner == 3
    assert answers.digest == grown_answers().digest
    assert (runs.leaders.tolist(), runs.regret.tolist()) == ([0, 0], [10, 10])
