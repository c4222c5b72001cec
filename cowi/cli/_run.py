"""cowi run."""

import argparse
import random
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cowi._algorithms.race.learner import Race
from cowi._files.containers.text import LONGEST_LINE, lines_of, open_chunks
from cowi._files.journal.writing import open_journal
from cowi._judging.command import CommandJudge
from cowi._judging.loop import run_person, run_program
from cowi._judging.person import ask_person
from cowi._model.checks import between, budget_of, whole
from cowi._model.judgments import Judgments
from cowi._model.outcome import Outcome
from cowi._report.console import note
from cowi.cli import _options, _reading
from cowi.cli._exits import NO_WINNER, OK
from cowi.cli._report import add_report, show_report

SUMMARY = "Judge until there is a winner, appending each vote to a file."

# Linux passes no longer argument to a program.
LONGEST_ITEM = 130_000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("votes", metavar="VOTES", help="the CSV file to create or resume")
    _options.add_arms(parser)
    parser.add_argument(
        "--judge",
        metavar="'COMMAND {a} {b}'",
        help="a program whose last line is win, tie or loss for {a}; by default, ask me",
    )
    parser.add_argument("--items", metavar="FILE", help="draw a line for each duel, as {item}")
    parser.add_argument(
        "--prior", action="append", default=[], metavar="FILE", help="more votes, only read"
    )
    parser.add_argument("--max-duels", type=int, metavar="N", help="stop after N new votes")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="judge N duels at once")
    parser.add_argument(
        "--timeout", type=float, default=300, metavar="SECONDS", help="for one call (default 300)"
    )
    parser.add_argument(
        "--retries", type=int, default=3, metavar="N", help="after a failed call (default 3)"
    )
    _options.add_seed(parser)
    add_report(parser)
    _options.add_guarantee(parser)
    _reading.add_reading(parser)


def execute(arguments: argparse.Namespace) -> int:
    options, budget = _reading.read_options(arguments), budget_of(arguments.max_duels)
    jobs, seed = whole("--jobs", arguments.jobs, 1, 256), _options.chosen_seed(arguments)
    items = _read_items(arguments.items, options.encoding) if arguments.items else []
    command = None
    if arguments.judge is not None:
        timeout = between("--timeout", arguments.timeout, 0, float("inf"))
        retries = whole("--retries", arguments.retries, 0)
        command = CommandJudge(arguments.judge, bool(items), timeout, retries, options)
    elif jobs > 1:
        raise ValueError("--jobs needs --judge")
    if arguments.votes == "-" or any(
        _reading.same_file(arguments.votes, p) for p in arguments.prior
    ):
        raise ValueError("VOTES must be a file of its own: not - and not one given with --prior")
    prior = _reading.read_votes(arguments.prior, options)

    path = Path(arguments.votes)
    if not path.exists():
        _start(prior, arguments, seed)  # Bad flags must not leave an empty file behind.
    with open_journal(path, bool(items)) as journal:
        for text in journal.notes:
            note(text)
        votes = journal.votes + prior
        # With the same seed, a resumed run would otherwise draw the same items again.
        draws = random.Random(f"{seed} {votes._total}")
        race = _start(votes, arguments, draws.getrandbits(64))
        journal.begin()

        def judge(a: str, b: str) -> Outcome:
            item = draws.choice(items) if items else ""
            outcome = (command or ask_person)(a, b, item)
            journal.append(a, b, item, outcome)
            return outcome

        if command:
            with _winding_down(command):
                run_program(race, judge, jobs, budget)
        else:
            run_person(race, judge, budget)
    show_report(race.result(), arguments)
    return OK if race.done else NO_WINNER


def _start(votes: Judgments, arguments: argparse.Namespace, seed: int) -> Race:
    race = _options.race_on(votes, arguments, seed)
    for name in race._names:
        if "\n" in name or "\r" in name:
            raise ValueError(f"the name {name!r} has a line break, but each vote must be one line")
    return race


def _read_items(path: str, encoding: str | None) -> list[str]:
    notes: list[str] = []
    with open_chunks(path) as chunks:
        lines = [
            line.rstrip("\r\n") for line in lines_of(chunks, path, encoding, notes, LONGEST_LINE)
        ]
    for text in notes:
        note(f"{path}: {text}")
    for number, line in enumerate(lines, 1):
        if "\0" in line or len(line.encode()) > LONGEST_ITEM:
            raise ValueError(
                f"{path}, line {number}: an item must be text of {LONGEST_ITEM:,} bytes at most"
            )
    if not any(map(str.strip, lines)):
        raise ValueError(f"{path}: there are no items")
    return [line for line in lines if line.strip()]


@contextmanager
def _winding_down(command: CommandJudge) -> Iterator[None]:
    """Judges have sessions of their own, so signals reach them only through us."""

    def interrupt(*_: object) -> None:
        command.wind_down()
        raise KeyboardInterrupt

    numbers = [getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP")]
    heeded = [number for number in numbers if number and signal.getsignal(number) != signal.SIG_IGN]
    earlier = {number: signal.signal(number, interrupt) for number in heeded}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
