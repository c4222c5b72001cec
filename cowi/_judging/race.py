"""The race in one call. docs/race.md gives the method and its proof."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from cowi._algorithms.executors import check_executor, wait_for
from cowi._algorithms.race.learner import Race
from cowi._algorithms.race.method import RaceMethod
from cowi._algorithms.sources import Source, arms_of, explaining_errors, is_compiled, solve
from cowi._model.arms import ArmsLike, Name
from cowi._model.checks import RngLike, budget_of
from cowi._model.judgments import Judgments
from cowi._model.preferences import Preferences
from cowi._model.result import Result

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future


def race(
    source: Source,
    arms: ArmsLike | None = None,
    *,
    delta: float = 0.05,
    tolerance: float = 0.0,
    ties: str = "count",
    judgments: Judgments | None = None,
    batch: int = 1,
    executor: Executor | None = None,
    max_duels: int | None = None,
    rng: RngLike = None,
) -> Result:
    """Find a Copeland winner with POCOWISTA's guarantee and fewer duels.

    Parameters
    ----------
    source, arms, delta, max_duels, rng
        As for `pocowista`. A judge gets each pair in random order.
    tolerance
        Accept, for each pair, any outcome whose share against the most likely one is at
        least ``0.5 - tolerance``. Runs then end even if the best arms are level.
    ties : {"count", "ignore"}
        Whether a tie can be a pair's result, or only wins against losses matter.
    judgments
        Votes to start from. Their names are the arms if none are given.
    batch
        Plan so many duels at a time, and look for a winner only once all are in.
    executor
        Call a Python judge through this `concurrent.futures.Executor`, a batch at a time.
        Simulated duels have no use for one.

    Notes
    -----
    A judge's exception reaches the caller with every vote so far in its attribute
    ``cowi_judgments``. Pass that as `judgments` to go on.
    """
    method = RaceMethod(
        delta=delta, tolerance=tolerance, ties=ties, judgments=judgments, batch=batch
    )
    simulated = isinstance(source, Preferences)
    if arms is None and judgments is not None and not simulated:
        arms = judgments.names
    check_executor(executor)
    if executor is None or simulated:
        return solve(method, source, arms, max_duels, rng)
    if is_compiled(source):
        raise ValueError("executor is for Python judges: a compiled judge runs in this thread")

    names, left = arms_of(source, arms), budget_of(max_duels)
    learner = Race(names, delta=delta, tolerance=tolerance, ties=ties, judgments=judgments, rng=rng)
    with explaining_errors(names, learner._votes):
        while pairs := learner.ask_many(min(method.batch, left)):
            judge_batch(learner, source, pairs, executor)
            left -= len(pairs)
    return learner.result()


def judge_batch(
    learner: Race, judge: Any, pairs: list[tuple[Name, Name]], executor: Executor
) -> None:
    """Tell every answer before anyone looks for a winner: quick answers may be biased."""
    futures: list[Future[Any]] = []
    told = 0
    try:
        for a, b in pairs:
            futures.append(executor.submit(judge, a, b))
        for future in futures:
            learner.tell(*pairs[told], wait_for(future))
            told += 1
    except BaseException:
        started = [k for k in range(told, len(futures)) if _has_started(futures[k])]
        for k in started:
            _salvage(learner, pairs[k], futures[k])
        raise


def _has_started(future: Future[Any]) -> bool:
    return future.done() or not future.cancel()


def _salvage(learner: Race, pair: tuple[Name, Name], future: Future[Any]) -> None:
    """Wait for a duel that is paid for anyway. The first failure is already on its way."""
    with suppress(Exception):
        if future.exception() is None:
            learner.tell(*pair, future.result())
