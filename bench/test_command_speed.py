"""Whole commands."""

from functools import partial

from helpers import real_data
from measuring import in_turns, python, report


def test_status(benchmark):
    command = partial(python, "-m", "cowi", "status", real_data() / "arena_counts.csv")
    report("cowi status on 129 Arena models: seconds", *in_turns(benchmark, command), most=2)


def test_reproduce(benchmark):
    command = partial(python, "-m", "cowi", "reproduce")
    report("cowi reproduce: seconds", *in_turns(benchmark, command, rounds=1), most=30)
