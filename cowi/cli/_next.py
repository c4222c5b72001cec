"""cowi next."""

import argparse
import sys
from pathlib import Path

from cowi._algorithms.race.method import MOST_IN_BATCH
from cowi._files.cells import csv_line
from cowi._model.arms import printable
from cowi._model.checks import whole
from cowi._report.console import note
from cowi.cli import _options, _reading
from cowi.cli._exits import OK

SUMMARY = "Print the next pairs to judge, as CSV."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("votes", nargs="*", metavar="VOTES", help="files of votes; - is stdin")
    parser.add_argument("-k", type=int, default=10, metavar="N", help="how many (default 10)")
    _options.add_arms(parser)
    _options.add_seed(parser)
    _options.add_guarantee(parser)
    _reading.add_reading(parser)


def execute(arguments: argparse.Namespace) -> int:
    size, paths = whole("-k", arguments.k, 1, MOST_IN_BATCH), arguments.votes
    if arguments.arms and len(paths) == 1 and paths[0] != "-" and not Path(paths[0]).exists():
        note(f"{paths[0]} does not exist yet, so this starts from no votes")
        paths = []
    votes = _reading.read_votes(paths, _reading.read_options(arguments))
    race = _options.race_on(votes, arguments, _options.chosen_seed(arguments))
    pairs = [("a", "b"), *race.ask_many(size)]

    if sys.stdout.isatty():
        sys.stdout.writelines(csv_line(map(printable, pair)) for pair in pairs)
    else:  # UTF-8 whatever the locale, so that every name reads back.
        sys.stdout.buffer.writelines(csv_line(pair).encode() for pair in pairs)
    sys.stdout.flush()
    if race.done:
        note(f"nothing is left to judge: the winner is {race.result().winner}")
    else:
        note("add a column titled outcome, with win, tie or loss for a")
    return OK
