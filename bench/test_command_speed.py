"""Reading files, and whole commands."""

import csv
import random
from collections import deque
from functools import partial

import cowi
from helpers import real_data
from measuring import in_turns, peak_megabytes, python, report

MILLION = 10**6


def test_reading_csv(benchmark, tmp_path):
    draw, names = random.Random(0), [f"model-{k}" for k in range(100)]
    outcomes = ["model_a", "model_b", "tie", "tie (bothbad)"]
    rows = "".join(
        "{},{},{}\n".format(*draw.sample(names, 2), draw.choice(outcomes)) for _ in range(MILLION)
    )
    small, large = tmp_path / "small.csv", tmp_path / "large.csv"
    small.write_text("model_a,model_b,winner\n" + rows)
    large.write_text("model_a,model_b,winner\n" + rows * 10)

    def read(path):
        return cowi.read_judgments(path).counts.sum() // 2

    def bare():
        with small.open(newline="") as file:
            deque(csv.reader(file), maxlen=0)
        return MILLION

    ours, reader, tenfold = in_turns(
        benchmark, partial(read, small), bare, partial(read, large), rounds=3
    )
    report("Reading a million CSV rows: times a bare csv.reader pass", ours / reader, most=2)
    report("  ten million: time a row, over that for a million", tenfold / ours, most=1.2)
    few, many = (peak_megabytes(f"cowi.read_judgments({str(path)!r})") for path in (small, large))
    report("  ten million: peak memory, over that for a million", many / few, most=1.05)
    large.unlink()


def test_status(benchmark):
    command = partial(python, "-m", "cowi", "status", real_data() / "arena_counts.csv")
    report("cowi status on 129 Arena models: seconds", *in_turns(benchmark, command), most=2)


def test_reproduce(benchmark):
    command = partial(python, "-m", "cowi", "reproduce")
    report("cowi reproduce: seconds", *in_turns(benchmark, command, rounds=1), most=30)
