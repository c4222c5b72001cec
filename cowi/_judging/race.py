"""The race in one call. docs/race.md gives the method and its proof."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from inspect import isawaitable, iscoroutinefunction
from typing import TYPE_CHECKING, Any

from cowi._algorithms.executors import check_executor
from cowi._algorithms.race.goals import check_clear_is_possible, checked_until
from cowi._algorithms.race.items import ItemList, ItemsLike
from cowi._algorithms.race.learner import FreshLearner, Learner, seed_after
from cowi._algorithms.race.method import MOST_IN_BATCH, RaceMethod
from cowi._algorithms.race.steps import arms_from, learner_on_list, warn_of_doubts
from cowi._algorithms.sources import Source, arms_of, explaining_errors, guarded, is_compiled, solve
from cowi._judging.desk import Call, Desk
from cowi._judging.loop import MOST_JOBS, judge_as_tasks, judge_here, judge_through
from cowi._model.arms import ArmsLike
from cowi._model.checks import RngLike, budget_of, seed_of, whole
from cowi._model.judgments import Judgments, judgments_of, votes_in
from cowi._model.outcome import OutcomeLike
from cowi._model.preferences import Preferences
from cowi._model.result import Goal, Result
from cowi._model.votes import NO_VOTES

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future


def race(
    source: Source | Callable[[Any, Any, Any], OutcomeLike],
    arms: ArmsLike | None = None,
    *,
    items: ItemsLike | None = None,
    delta: float = 0.05,
    tolerance: float = 0.0,
    ties: str = "count",
    top: int = 1,
    until: str = "winner",
    both_orders: bool = False,
    judgments: Judgments | None = None,
    jobs: int | None = None,
    batch: int | None = None,
    executor: Executor | None = None,
    max_duels: int | None = None,
    progress: bool = False,
    rng: RngLike = None,
) -> Result:
    """Find a Copeland winner with POCOWISTA's guarantee and fewer duels.

    Parameters
    ----------
    source, arms, delta, max_duels, rng
        As for `pocowista`. A judge gets each pair in random order.
    items
        A list on which each pair meets at most once on each item. The judge is then
        ``(a, b, item) -> outcome`` or "skip", and the winner that of the full round robin.
    tolerance
        Accept, for each pair, any outcome whose share against the most likely one is at
        least ``0.5 - tolerance``. Runs then end even if the best arms are level.
    ties : {"count", "ignore"}
        Whether a tie can be a pair's result, or only wins against losses matter.
    top
        Certify so many arms as a set, in `Result.top`.
    until : {"winner", "clear"}
        On a list, "clear" goes on until the winner beats every rival on other items like
        these too, or until that is unlikely to be shown. See `Result.clear`.
    both_orders
        Make a vote of two calls, with the arms swapped. It is a tie unless they agree.
    judgments
        Votes to start from. Their names are the arms if none are given.
    jobs
        Keep so many calls under way: in threads, or else in the executor, whose workers
        are the default.
    batch
        In place of `jobs`: plan so many at a time, and wait until all are in. A seeded
        run then repeats exactly.
    executor
        Call a Python judge through this `concurrent.futures.Executor`.
    progress
        Show a bar while a Python judge works, in a terminal or a notebook.

    Notes
    -----
    A judge's exception reaches the caller with every vote so far in its attribute
    ``cowi_judgments``. Pass that as `judgments` to go on.
    """
    judge: Any = source
    terms: dict[str, Any] = {"delta": delta, "tolerance": tolerance, "ties": ties, "top": top}
    check_executor(executor)
    if jobs is not None and batch is not None:
        raise ValueError("give jobs, to keep calls under way, or batch, to wait for each batch")
    jobs = None if jobs is None else whole("jobs", jobs, 1, MOST_JOBS)
    batch = None if batch is None else whole("batch", batch, 1, MOST_IN_BATCH)
    for_python_judges = {
        "items": items is not None,
        "until": checked_until(until) == "clear",
        "both_orders": both_orders,
        "executor": executor is not None,
        "jobs": (jobs or 1) > 1,
    }
    wanted = [option for option, is_given in for_python_judges.items() if is_given]

    fresh_rng = rng if judgments is None else seed_after(seed_of(rng), votes_in(judgments))

    if isinstance(judge, Preferences) and both_orders:
        raise ValueError("both_orders is for judges: simulated duels have no order")
    if isinstance(judge, Preferences) and until == "clear":  # The core knows no such rule.
        arms, sampler = arms_of(judge, arms), judge.sampler(fresh_rng)
        judge, executor, jobs = lambda a, b, _: sampler(a, b), None, None
    if isinstance(judge, Preferences):
        size = None if items is None else len(ItemList(items))
        method = RaceMethod(**terms, judgments=judgments, batch=batch or 1, items=size)
        return solve(method, judge, arms, max_duels, fresh_rng)
    if is_compiled(judge) and wanted:
        raise ValueError(f"{wanted[0]} is for Python judges, and this judge is compiled")
    if is_compiled(judge) or not (wanted or progress):
        method = RaceMethod(**terms, judgments=judgments, batch=batch or 1)
        warn_of_doubts(method)
        return solve(method, judge, _arms_or_names(arms, judgments), max_duels, fresh_rng)
    if iscoroutinefunction(judge):
        raise TypeError("the judge is a coroutine function: use `await cowi.race_async(...)`")

    if items is None:
        arms = arms_of(judge, _arms_or_names(arms, judgments))
    learner = _learner(judge, arms, items, terms, judgments, rng, until)
    with _judging(learner, both_orders, max_duels, progress) as desk:
        _judge(desk, guarded(judge), 2 if items is None else 3, executor, jobs, batch)
    return learner.result()


async def race_async(
    judge: Callable[..., Awaitable[OutcomeLike]],
    arms: ArmsLike | None = None,
    *,
    jobs: int = 8,
    items: ItemsLike | None = None,
    delta: float = 0.05,
    tolerance: float = 0.0,
    ties: str = "count",
    top: int = 1,
    until: str = "winner",
    both_orders: bool = False,
    judgments: Judgments | None = None,
    max_duels: int | None = None,
    progress: bool = False,
    rng: RngLike = None,
) -> Result:
    """`race` for a judge that is a coroutine function, with `jobs` calls under way.

    If the race is cancelled, so are its calls. The `asyncio.CancelledError` has the votes
    so far in ``cowi_judgments``, as any other exception has.
    """
    jobs = whole("jobs", jobs, 1, MOST_JOBS)
    terms: dict[str, Any] = {"delta": delta, "tolerance": tolerance, "ties": ties, "top": top}
    learner = _learner(judge, arms, items, terms, judgments, rng, until)

    async def ask(call: Call) -> object:
        answer = judge(*call[: 2 if items is None else 3])
        if not isawaitable(answer):
            raise TypeError(
                f"the judge returned {answer!r:.80}, which cannot be awaited: "
                "race_async takes a coroutine function, and race any other"
            )
        return await answer

    with _judging(learner, both_orders, max_duels, progress) as desk:
        await judge_as_tasks(desk, ask, jobs)
    return learner.result()


def _arms_or_names(arms: ArmsLike | None, judgments: Judgments | None) -> ArmsLike | None:
    return judgments.names if arms is None and judgments is not None else arms


def _learner(
    judge: object,
    arms: ArmsLike | None,
    items: ItemsLike | None,
    terms: dict[str, Any],
    judgments: Judgments | None,
    rng: RngLike,
    until: str,
) -> Learner:
    if not callable(judge):
        raise TypeError(f"the judge must be callable, not {type(judge).__name__}")
    if checked_until(until) == "clear":
        check_clear_is_possible(items is not None, whole("top", terms["top"], 1))
    if items is not None:
        return learner_on_list(arms, items, terms, judgments, rng, Goal(until))
    method = RaceMethod(**terms, judgments=judgments)
    warn_of_doubts(method)
    return FreshLearner(method, arms_from(arms, judgments), seed_of(rng))


@contextmanager
def _judging(
    learner: Learner, both_orders: bool, max_duels: int | None, progress: bool
) -> Iterator[Desk]:
    from cowi._judging.copies import RepeatedDraws

    budget = budget_of(max_duels)
    desk = Desk(learner, both_orders=bool(both_orders), budget=budget)
    try:
        with explaining_errors(learner.names, learner.votes), ExitStack() as stack:
            if progress:
                from cowi._judging.progress import showing_progress

                stack.enter_context(showing_progress(desk, budget, leave=True))
            yield desk
    except RepeatedDraws as error:
        vars(error)["cowi_judgments"] = judgments_of(
            (learner.method.prior or NO_VOTES).among(learner.names)
        )
        raise


def _judge(
    desk: Desk,
    judge: Callable[..., object],
    arity: int,
    executor: Executor | None,
    jobs: int | None,
    batch: int | None,
) -> None:
    if executor is None and (jobs or 1) == 1:
        judge_here(desk, lambda call: judge(*call[:arity]), batch or 1)
        return

    from concurrent.futures import ThreadPoolExecutor

    from cowi._judging.copies import Errands, workers_of

    with ExitStack() as stack:
        pool = executor or stack.enter_context(ThreadPoolExecutor(jobs))
        size, in_batches = batch or jobs or workers_of(pool), batch is not None
        submit: Callable[..., Future[Any]]
        if type(pool) is ThreadPoolExecutor:
            submit, read = partial(pool.submit, judge), None
        else:
            errands = Errands(pool, judge)
            submit, read = errands.submit, errands.read
        judge_through(
            desk, lambda call: submit(*call[:arity]), size, in_batches=in_batches, read=read
        )
