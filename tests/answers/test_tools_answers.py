"""Answers as other tools write them. But for the last test, they are made up."""

import json

import pytest

from cowi import read_answers

pytestmark = pytest.mark.filterwarnings("ignore:took .* for the candidates")

NAMES = ("ash", "oak")


@pytest.fixture
def written(saved, tmp_path):
    def write(name, *records):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        return saved("".join(json.dumps(record) + "\n" for record in records), name)

    return write


def test_alpaca_eval(written, tmp_path):
    asked = "Tell me about bees. " * 20
    for name in NAMES:
        record = {"dataset": "koala", "instruction": asked, "output": f"{name}!", "generator": name}
        written(f"results/run of {name}/model_outputs.json", [record])
        written(f"results/run of {name}/annotations.json", [])
    answers = read_answers(*sorted(tmp_path.glob("results/*/model_outputs.json")))
    (item,) = answers.items
    assert (answers.names, answers.prompt(item), answers.answer("oak", item)) == (
        NAMES,
        asked,
        "oak!",
    )
    assert item.startswith("Tell me about bees Tell")
    assert read_answers(tmp_path / "results").digest == answers.digest


def test_mt_bench(written, tmp_path):
    questions = written(
        "bench/question.jsonl",
        {"question_id": 81, "category": "math", "turns": ["1+1?", "Twice?"], "reference": ["2"]},
        {"question_id": 82, "category": "writing", "turns": ["A word?"]},
        {"question_id": 83, "category": "writing", "turns": ["Never asked"]},
    )
    paths = [
        written(
            f"bench/model_answer/{name}.jsonl",
            *(
                {"question_id": item, "answer_id": name + str(item), "model_id": name}
                | {"choices": [{"index": 0, "turns": turns}, {"index": 1, "turns": ["no"]}]}
                for item, turns in [(81, ["2", name]), (82, [name])]
            ),
        )
        for name in NAMES
    ]
    written("bench/reference_answer/gpt-4.jsonl", {"question_id": 81, "model_id": "gpt-4"})
    with pytest.warns(UserWarning, match=r"the prompts are from .*question\.jsonl"):
        answers = read_answers(*paths)
    for folder in (paths[0].parent, tmp_path / "bench"):
        with pytest.warns(UserWarning, match="the prompts are from"):
            assert read_answers(folder).digest == answers.digest
    assert (answers.names, answers.items) == (NAMES, ("81", "82"))
    assert answers.prompt("81") == "[Turn 1]\n\n1+1?\n\n[Turn 2]\n\nTwice?"
    assert answers.answer("oak", "81") == "[Turn 1]\n\n2\n\n[Turn 2]\n\noak"
    assert (answers.prompt("82"), answers.answer("oak", "82")) == ("A word?", "oak")
    assert read_answers(questions, *paths).digest == answers.digest

    questions.unlink()
    with pytest.warns(UserWarning, match="no prompts"):
        assert read_answers(*paths).prompt("81") == ""


def test_arena_hard(written):
    def record(name):
        messages = [
            {"role": "system", "content": f"You are {name}."},
            {"role": "user", "content": "Why?"},
            {"role": "assistant", "content": {"thought": "Hm.", "answer": f"{name} knows."}},
        ]
        return {"uid": "2edbb5", "ans_id": name, "model": name, "messages": messages}

    answers = read_answers(*(written(f"{k}.jsonl", record(name)) for k, name in enumerate(NAMES)))
    assert (answers.names, answers.items) == (NAMES, ("2edbb5",))
    assert (answers.prompt("2edbb5"), answers.answer("oak", "2edbb5")) == ("Why?", "oak knows.")


def test_a_prompt_may_be_in_messages_beside_the_answer(written):
    messages = [{"role": "system", "content": "Be kind."}, {"role": "user", "content": "Why?"}]
    records = [{"model": name, "messages": messages, "response": name} for name in NAMES]
    answers = read_answers(written("chats.jsonl", *records))
    assert (answers.items, answers.answer("oak", "Why?")) == (("Why?",), "oak")


def test_a_candidate_may_first_appear_late(written):
    records = [{"id": k, "prompt": "p", "oak": "a", "ash": k or "-"} for k in range(200)]
    path = written(
        "wide.jsonl", *records, {"id": "last", "prompt": "q", "oak": "a", "elm": "\ud83d"}
    )
    with pytest.warns(UserWarning, match="201 answers are missing"):
        answers = read_answers(path)
    assert (answers.answer("ash", "15"), answers.answer("elm", "last")) == ("15", "\ufffd")


def test_a_bare_nan_is_missing_and_a_quoted_one_an_answer(written):
    records = [
        {"prompt": "0/0?", "oak": "NaN", "ash": "Zero."},
        {"prompt": "q", "oak": "a", "ash": float("nan")},
    ]
    with pytest.warns(UserWarning, match="1 answer is missing"):
        answers = read_answers(written("nan.jsonl", *records))
    assert (answers.answer("oak", "0/0?"), answers.answer("ash", "q")) == ("NaN", None)


def test_records_may_lack_their_answer(written):
    records = [
        {"id": k, "model": name, "prompt": "p", "answer": name} for k in "12" for name in NAMES
    ]
    failed = {"id": "3", "model": "oak", "prompt": "q", "error": "timed out"}
    with pytest.warns(UserWarning, match="2 answers are missing"):
        answers = read_answers(written("long.jsonl", failed, *records))
    assert (answers.names, answers.answer("oak", "3")) == (("oak", "ash"), None)


@pytest.mark.parametrize(
    "fields",
    [
        {"answers": [{"model": name, "answer": f"{name}!"} for name in NAMES]},
        {"outputs": {name: {"output": f"{name}!", "tokens": 2} for name in NAMES}},
        {name: {"choices": [{"message": {"content": f"{name}!"}}, "no"]} for name in NAMES},
        {name: f"{name}!" for name in NAMES} | {"metadata": {"seed": 1}},
    ],
    ids=["list", "objects", "replies", "metadata"],
)
@pytest.mark.filterwarnings("ignore:left out 'metadata'")
def test_answers_are_found_within_a_record(written, fields):
    answers = read_answers(written("nested.jsonl", {"id": 1, "prompt": "Why?", **fields}))
    assert [answers.answer(name, "1") for name in answers.names] == ["ash!", "oak!"]


def test_unknown_nesting_is_refused(written):
    path = written("odd.jsonl", {"id": 1, "model": "oak", "answer": {"words": "a"}})
    with pytest.raises(ValueError, match="line 1: the answer of 'oak' is nested JSON"):
        read_answers(path)


def test_the_real_texts_are_read_word_for_word(data):
    path = data / "lists" / "vicuna80_texts.jsonl"
    answers = read_answers(path)
    assert (len(answers.names), len(answers.items)) == (5, 60)
    for record in map(json.loads, path.read_bytes().splitlines()):
        item = str(record["item"])
        assert answers.prompt(item) == record["prompt"]
        assert {name: answers.answer(name, item) for name in answers.names} == record["answers"]
