"""Reading large files, all of them made up."""

import csv
import json
import random
import warnings
from collections import deque
from functools import partial

import pytest

import cowi
from measuring import cpu_in_turns, peak_megabytes, report

MILLION = 10**6
NAMES = [f"model-{k}" for k in range(100)]


@pytest.fixture(scope="module")
def votes():
    draw, outcomes = random.Random(0), ["model_a", "model_b", "tie", "tie (bothbad)"]
    return [
        "{},{},{}".format(*draw.sample(NAMES, 2), draw.choice(outcomes)) for _ in range(MILLION)
    ]


@pytest.fixture
def written(tmp_path):
    """Write a file, and remove it afterwards, since pytest keeps its folders."""

    def write(name, start, lines):
        with (tmp_path / name).open("w") as file:
            file.write(start)
            file.writelines(lines)
        return tmp_path / name

    yield write
    for path in tmp_path.iterdir():
        path.unlink()


def read(path, rows):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        assert cowi.read_judgments(path).counts.any()
    return rows


def bare(path, rows):
    with path.open(newline="") as file:
        deque(csv.reader(file), maxlen=0)
    return rows


def megabytes(path):
    quiet = "import warnings; warnings.simplefilter('ignore')"
    return peak_megabytes(f"{quiet}; cowi.read_judgments({str(path)!r})")


def test_without_items(benchmark, votes, written):
    header, rows = "model_a,model_b,winner\n", "\n".join(votes) + "\n"
    small, large = written("small", header, [rows]), written("large", header, [rows] * 10)
    ours, reader, tenfold = cpu_in_turns(
        benchmark,
        partial(read, small, MILLION),
        partial(bare, small, MILLION),
        partial(read, large, 10 * MILLION),
        rounds=3,
    )
    report("Reading a million CSV rows: times a bare csv.reader pass", ours / reader, most=2)
    report("  ten million: time a row, over that for a million", tenfold / ours, most=1.2)
    growth = megabytes(large) / megabytes(small)
    report("  ten million: peak memory, over that for a million", growth, most=1.05)


def test_with_items(benchmark, votes, written):
    def rows(size):
        return (f"q{k // 3},{votes[k // 3 % MILLION]}\n" for k in range(size))

    header = "question_id,model_a,model_b,winner\n"
    small = written("small", header, rows(MILLION))
    large = written("large", header, rows(10 * MILLION))
    ours, reader, tenfold = cpu_in_turns(
        benchmark,
        partial(read, small, MILLION),
        partial(bare, small, MILLION),
        partial(read, large, 10 * MILLION),
        rounds=2,
    )
    report("A million rows, 3 on each item: times a bare pass", ours / reader, most=4)
    report("  peak MB", few := megabytes(small), most=200)
    report("  ten million: time a row, over that for a million", tenfold / ours, most=1.3)
    report("  ten million: peak memory, over that for a million", megabytes(large) / few, most=10)


def test_scores(benchmark, written):
    draw = random.Random(0)
    rows = (f"q{k},{name},{draw.random():.3f}\n" for k in range(10_000) for name in NAMES)
    path = written("scores", "item,system,score\n", rows)
    seconds = cpu_in_turns(benchmark, partial(read, path, 1), rounds=3)
    report("Scores of 100 systems on 10,000 items: seconds", *seconds, most=5)
    report("  peak MB", megabytes(path))


def test_json_array(benchmark, votes, written):
    keys = "model_a", "model_b", "winner"
    records = [json.dumps(dict(zip(keys, vote.split(","), strict=True))) for vote in votes[:1000]]
    block = ",\n".join(records) + ",\n"
    path = written("array", "[", [block] * (2**28 // len(block)) + [records[0], "]"])
    seconds = cpu_in_turns(benchmark, partial(read, path, 1), rounds=1)
    report("A JSON array of 2^28 characters: seconds", *seconds)
    report("  peak MB", megabytes(path), most=200)
