"""cowi status."""

import argparse
import shlex

from cowi._files.terms import Terms
from cowi._judging.stored import learner_on
from cowi._report.console import note
from cowi.cli import _options, _pictures, _reading, _terms
from cowi.cli._exits import OK
from cowi.cli._report import add_report, show_report

SUMMARY = "Say what the votes so far certify, and who is likely best."


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("votes", nargs="+", metavar="VOTES", help="files of votes; - is stdin")
    _options.add_arms(parser)
    _terms.add_list(parser)
    add_report(parser)
    _pictures.add_plot(parser)
    _options.add_guarantee(parser)
    _reading.add_reading(parser)


def execute(arguments: argparse.Namespace) -> int:
    _pictures.check_plot(arguments.plot)
    # The terms come second: a run that starts between the two must not look finished.
    votes = _reading.read_votes(arguments.votes, _reading.read_options(arguments))
    stored = _terms.take_defaults(arguments, arguments.votes)
    keys = _terms.listed_keys(arguments, stored)
    terms = _terms.terms_for(arguments, votes, stored, keys)
    learner = learner_on(votes, terms, keys, 0)
    if terms.prior_votes and len(arguments.votes) == 1:
        note(f"the run also had {terms.prior_votes:,} votes from --prior: add their files")
    result = learner.result(votes, withhold=terms.calls_out)
    del learner  # With 2,000 arms, it holds hundreds of megabytes.
    if arguments.plot:  # First, since a reader such as `head` may not wait for the end.
        _pictures.save_result(arguments.plot, result)
    show_report(result, arguments, go_on=_way_on(arguments, stored))
    return OK


def _way_on(arguments: argparse.Namespace, stored: Terms | None) -> str:
    if stored:
        return "the command that began this run"
    words = [word for word in arguments.words[1:] if word not in ("--json", "--all")]
    words = ["FILE" if word == "-" else word for word in words]
    if "--plot" in words:
        del words[words.index("--plot") : words.index("--plot") + 2]
    return shlex.join(["cowi", "next", *(word for word in words if not word.startswith("--plot="))])
