"""cowi run."""

import argparse
from pathlib import Path

from cowi._files.items import digest_of, item_key
from cowi._files.journal.layout import Layout
from cowi._files.terms import load_terms
from cowi._files.votes.copies import Beginnings
from cowi._judging.backoff import Backoff
from cowi._judging.command import CommandJudge
from cowi._judging.person import judge_at_terminal
from cowi._judging.processes import Programs
from cowi._judging.template import command_template
from cowi._model.checks import between, whole
from cowi.cli import _options, _reading, _session, _terms
from cowi.cli._report import add_report

SUMMARY = "Judge until there is a winner, appending each vote to a file."

MOST_JOBS = 256


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("votes", metavar="VOTES", help="the CSV file to create or resume")
    _options.add_arms(parser)
    parser.add_argument(
        "--judge",
        metavar="'COMMAND {a} {b}'",
        help="a program whose last line is win, tie or loss for {a}; by default, ask me",
    )
    _terms.add_list(parser, "draw a line for each duel, as {item}")
    parser.add_argument(
        "--both-orders", action="store_true", help="two calls make a vote: a tie unless they agree"
    )
    parser.add_argument(
        "--prior", action="append", default=[], metavar="FILE", help="more votes, only read"
    )
    parser.add_argument("--max-duels", type=int, metavar="N", help="stop after N new votes")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="judge N duels at once")
    parser.add_argument(
        "--timeout", type=float, default=300, metavar="SECONDS", help="for one call (default 300)"
    )
    parser.add_argument(
        "--retry-for",
        type=float,
        metavar="SECONDS",
        help="retry a failed call so long (default 60)",
    )
    parser.add_argument("--retries", type=int, metavar="N", help="retry it at most N times")
    _options.add_seed(parser)
    add_report(parser)
    _options.add_guarantee(parser)
    _reading.add_reading(parser)


def execute(arguments: argparse.Namespace) -> int:
    jobs = whole("--jobs", arguments.jobs, 1, MOST_JOBS)
    timeout = between("--timeout", arguments.timeout, 0, float("inf"))
    backoff = Backoff(arguments.retry_for, arguments.retries)
    stored = _session.stored_terms(arguments)
    inherited = None if stored else _terms.take_defaults(arguments, arguments.prior)
    items = _terms.listed_items(arguments, stored) or []
    options = _reading.read_options(arguments)
    if arguments.once and not items:
        raise ValueError(f"{arguments.votes} holds a race on a list: add --items FILE")
    if arguments.judge is None and jobs > 1:
        raise ValueError("--jobs needs --judge")
    template = None if arguments.judge is None else command_template(arguments.judge, bool(items))
    # The votes of a list know an item by its key. The judge gets the line as it is.
    lines = {item_key(line): line for line in items if arguments.once}
    _check_priors(arguments.votes, arguments.prior, list(lines))

    with _session.resuming(
        arguments,
        stored,
        Layout(bool(items), arguments.once, arguments.both_orders),
        list(lines) or items,
        prior=_reading.read_votes(arguments.prior, options),
        keeps_terms=_has_own_terms(arguments) or inherited is not None,
    ) as session:
        if template is None:
            judge_at_terminal(session.desk, may_skip=arguments.once)
            return session.report()
        with Programs() as programs:
            command = CommandJudge(template, programs, timeout, backoff, options, arguments.once)
            session.judge(
                lambda a, b, item: command(a, b, lines.get(item, item)),
                jobs=jobs,
                wind_down=command.wind_down,
            )
        return session.report()


def _check_priors(votes: str, priors: list[str], keys: list[str]) -> None:
    for path in priors:
        terms = load_terms(Path(path)) if keys else None
        if terms and terms.items_digest not in (None, digest_of(keys)):
            raise ValueError(
                f"--prior {path} was judged on another list, of {terms.items:,} items, so its "
                "votes are no random sample of this one: leave it out"
            )
        files = Beginnings()
        files.twin_of(votes)
        if _reading.same_file(votes, path) or files.twin_of(path):
            raise ValueError(f"--prior {path} has the votes of {votes}, so they would count twice")


def _has_own_terms(arguments: argparse.Namespace) -> bool:
    """A run with none of these flags keeps to its one file, as it has in every release."""
    others = (getattr(arguments, key, None) for key in ("retry_for", "item_column", "repeats"))
    flags = arguments.once or arguments.both_orders or "top" in arguments.given
    return flags or any(value is not None for value in others)
