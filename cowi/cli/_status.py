"""cowi status."""

import argparse

from cowi.cli import _options, _pictures, _reading
from cowi.cli._exits import OK
from cowi.cli._report import add_report, show_report

SUMMARY = "Say what the votes so far certify."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("votes", nargs="+", metavar="VOTES", help="files of votes; - is stdin")
    _options.add_arms(parser)
    add_report(parser)
    _pictures.add_plot(parser)
    _options.add_guarantee(parser)
    _reading.add_reading(parser)


def execute(arguments: argparse.Namespace) -> int:
    _pictures.check_plot(arguments.plot)
    votes = _reading.read_votes(arguments.votes, _reading.read_options(arguments))
    race = _options.race_on(votes, arguments, 0)
    show_report(race.result(), arguments)
    if arguments.plot:
        _pictures.save_result(arguments.plot, race.result())
    return OK
