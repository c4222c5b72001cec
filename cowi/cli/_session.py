"""What `run`, `judge` and `serve` share: a file of votes to go on with, and its terms."""

import argparse
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from cowi._files.journal.layout import Layout
from cowi._files.journal.writing import open_journal
from cowi._files.terms import Terms
from cowi._judging.desk import Settled
from cowi._judging.loop import judge_through
from cowi._judging.progress import showing_progress
from cowi._judging.recorded import RecordedRace, check_storable, drop_terms
from cowi._judging.stored import learner_on
from cowi._model.arms import listed
from cowi._model.checks import budget_of
from cowi._model.diagnostics import NOTE, level_of
from cowi._model.votes import NO_VOTES, Votes
from cowi._report.console import note
from cowi.cli import _options, _terms
from cowi.cli._exits import NO_WINNER, OK
from cowi.cli._report import show_report


class Session:
    def __init__(self, race: RecordedRace, arguments: argparse.Namespace, budget: int) -> None:
        self._race, self._arguments, self._budget = race, arguments, budget
        self.desk, self.result, self.end = race.desk, race.result, race.end

    def judge(
        self,
        judge: Callable[[str, str, str], object],
        *,
        jobs: int = 1,
        wind_down: Callable[[], None] = lambda: None,
    ) -> None:
        """Judge to the end. `wind_down` is called when the calls under way should hurry."""
        signals: list[int] = []

        def interrupt(number: int, _: object) -> None:
            # Raising here could fall between storing an answer and counting it.
            signals.append(number)
            self.desk.close()
            wind_down()

        try:
            with (
                _handling_signals(interrupt),
                showing_progress(self.desk, self._budget),
                ThreadPoolExecutor(jobs) as pool,
            ):
                judge_through(
                    self.desk, lambda call: pool.submit(judge, *call[:3]), jobs, wind_down=wind_down
                )
        except Exception as error:
            if not signals or isinstance(error, OSError):
                raise
        if signals:
            raise KeyboardInterrupt

    def report(self, lines: Sequence[str] = (), extra: Mapping[str, Any] | None = None) -> int:
        """Print the report, and return the exit status."""
        result, path = self.result(), self._arguments.votes
        if missing := self._race.unrecorded_arms():
            note(f"{path} does not name {listed(missing)} yet, so repeat --arms when you go on")
        go_on = f"the same `cowi {self._arguments.command}` command"
        show_report(result, self._arguments, go_on=go_on, lines=lines, extra=extra)
        return OK if result.certified else NO_WINNER


@contextmanager
def open_session(
    arguments: argparse.Namespace,
    *,
    names: Sequence[str],
    items: Sequence[str],
    judged_by: Mapping[str, str],
    settled: Settled | None = None,
    raters: bool = False,
) -> Iterator[Session]:
    """A race on a list, under the terms in `arguments` or else those stored."""
    stored = stored_terms(arguments)
    layout = Layout(True, True, getattr(arguments, "both_orders", False), raters)
    with resuming(arguments, stored, layout, items, names, judged_by, settled=settled) as session:
        yield session


def stored_terms(arguments: argparse.Namespace) -> Terms | None:
    if arguments.votes == "-":
        raise ValueError("the votes must go to a file, and not to -")
    stored = _terms.take_defaults(arguments, [arguments.votes])
    if stored and stored.both_orders and hasattr(arguments, "both_orders"):
        arguments.both_orders = True
    return stored


@contextmanager
def resuming(
    arguments: argparse.Namespace,
    stored: Terms | None,
    layout: Layout,
    items: Sequence[str],
    names: Sequence[str] = (),
    judged_by: Mapping[str, str] | None = None,
    *,
    prior: Votes = NO_VOTES,
    settled: Settled | None = None,
    keeps_terms: bool = True,
) -> Iterator[Session]:
    path, keys, judged_by = Path(arguments.votes), items if layout.once else None, judged_by or {}
    budget, seed = budget_of(getattr(arguments, "max_duels", None)), _options.chosen_seed(arguments)

    def terms_on(votes: Votes) -> Terms:
        terms = _terms.terms_for(arguments, votes + prior, stored, keys, names)
        check_storable(terms.arms, keys or ())
        return replace(
            terms,
            both_orders=layout.both_orders,
            judged_by=dict(judged_by),
            prior_votes=prior.total,
        )

    terms = None
    if not path.exists():  # Bad flags must not leave an empty file behind.
        learner_on(prior, terms := terms_on(NO_VOTES), keys, seed)
    with open_journal(path, layout) as journal:
        for diagnostic in journal.votes.diagnostics:
            if level_of(diagnostic) > NOTE:
                note(diagnostic)
        if stored and not journal.is_new:
            _check_same_judge(path, stored, judged_by)
            if stored.prior_votes > prior.total:
                note(f"this run had {stored.prior_votes:,} votes from --prior, and now has fewer")
        elif stored and names:
            stored = replace(stored, arms=[])
        terms = terms if terms and journal.is_new else terms_on(journal.votes)
        if journal.is_new and layout.once:
            terms = replace(terms, order_seed=seed)
        elif not (journal.is_new or stored) and judged_by:
            note(f"{path} has no terms beside it, so its votes are taken to be this judge's")
        race = RecordedRace(journal, prior, terms, items, seed)
        for doubt in race.learner.diagnostics:
            note(doubt)
        if not (keeps_terms or stored):
            drop_terms(path)  # They are those of a file that is gone.
        race.begin(budget, settled, path if keeps_terms or stored else None)
        try:
            yield Session(race, arguments, budget)
        finally:
            race.end()


def _check_same_judge(path: Path, stored: Terms, judged_by: Mapping[str, str]) -> None:
    for key in dict.fromkeys([*stored.judged_by, *judged_by]):
        earlier, now = stored.judged_by.get(key), judged_by.get(key)
        if earlier != now:
            if earlier is None or now is None:
                cause = "by another command"
            elif key == "answers":
                cause = "on other answers"
            else:
                cause = f"with the {key} {earlier!r:.60}, and not {now!r:.60}"
            raise ValueError(
                f"{path} was judged {cause}. Votes of different judges or answers must not be "
                "pooled: go on as before, or name a new file of votes"
            )


@contextmanager
def _handling_signals(handler: Callable[[int, object], None]) -> Iterator[None]:
    """Heed the first signal to stop. A second one ends the process at once."""
    numbers = [getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP")]
    heeded = [number for number in numbers if number and signal.getsignal(number) != signal.SIG_IGN]
    if threading.current_thread() is not threading.main_thread():
        heeded = []

    def first(number: int, frame: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        handler(number, frame)

    earlier = {number: signal.signal(number, first) for number in heeded}
    try:
        yield
    finally:
        for number, previous in earlier.items():
            signal.signal(number, previous)
