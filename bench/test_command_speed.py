"""Whole commands."""

from functools import partial

from measuring import in_turns, python, report


def test_reproduce(benchmark):
    command = partial(python, "-m", "cowi", "reproduce")
    report("cowi reproduce: seconds", *in_turns(benchmark, command, rounds=1), most=30)
