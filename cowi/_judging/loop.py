"""Judging until there is a winner."""

import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from cowi._algorithms.race.learner import Race
from cowi._core.duels.source import UNLIMITED
from cowi._judging.person import Quit
from cowi._judging.race import judge_batch
from cowi._model.arms import printable
from cowi._model.outcome import Outcome
from cowi._report.console import note, progress_bar
from cowi._report.progress import progress_line

SECONDS_BETWEEN_LOG_LINES = 10

RecordedJudge = Callable[[str, str], Outcome]


def run_program(race: Race, judge: RecordedJudge, jobs: int, budget: int) -> None:
    played, next_report = 0, 0.0
    with progress_bar() as bar, ThreadPoolExecutor(jobs) as pool:
        task = bar.add_task(
            progress_line(race.result()), total=None if budget == UNLIMITED else budget
        )
        while pairs := race.ask_many(min(jobs, budget - played)):
            judge_batch(race, judge, pairs, pool)
            played += len(pairs)
            bar.update(task, completed=played)
            if time.monotonic() >= next_report:
                if sys.stderr.isatty():
                    bar.update(task, description=printable(progress_line(race.result())))
                else:
                    note(progress_line(race.result()))
                pause = 0.5 if sys.stderr.isatty() else SECONDS_BETWEEN_LOG_LINES
                next_report = time.monotonic() + pause


def run_person(race: Race, judge: RecordedJudge, budget: int) -> None:
    with suppress(Quit):
        while budget and not race.done:
            # No leader is shown: it would sway the next vote.
            print(f"Vote {race._votes()._total + 1:,}", file=sys.stderr)
            a, b = race.ask()
            race.tell(a, b, judge(a, b))
            budget -= 1
