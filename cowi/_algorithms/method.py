"""An algorithm with its options checked, ready to be run once or many times."""

from abc import ABC, abstractmethod
from itertools import compress
from typing import ClassVar

import numpy as np

from cowi._algorithms.truth import copeland_winners, highest_of_others
from cowi._core.duels.algorithm import Algorithm
from cowi._core.duels.watch import StopFlag
from cowi._model.arms import Names
from cowi._model.arrays import Floats, Integers, Mask, frozen
from cowi._model.checks import check_delta
from cowi._model.judgments import Judgments
from cowi._model.preferences import Preferences
from cowi._model.result import Result


class Method(ABC):
    title: ClassVar[str]
    tolerance = 0.0
    ties = "count"

    def __init__(self, *, delta: float) -> None:
        self.delta = check_delta(delta)

    @abstractmethod
    def build(self, names: Names) -> Algorithm:
        """Make the compiled algorithm for these arms."""

    def caveat(self, instance: Preferences) -> str | None:
        """Say why the guarantee does not cover this instance, if it does not."""
        return None

    def refuse_endless(self, instance: Preferences) -> None:
        """Raise if it is clear beforehand that a run would never end."""
        return

    def right_answers(self, instance: Preferences) -> Mask:
        return copeland_winners(instance, self.ties == "count")

    def play_runs(
        self,
        core: Algorithm,
        instance: Preferences,
        budget: int,
        seed: int,
        first_run: int,
        found: Integers,
        flag: StopFlag,
    ) -> None:
        """Fill a column of `found` for each run: duels, winner, certified and correct."""
        duels, winners = found[:2]
        core.run_many(instance.win, budget, seed, first_run, duels, winners, flag)
        found[2] = winners >= 0
        found[3] = found[2] & self.right_answers(instance)[winners]

    def with_prior(self, observed: Judgments) -> Judgments:
        return observed

    def merits(self, judgments: Judgments, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """What makes an arm the best guess: one key, and a second for equals."""
        won, lost = judgments._observed(self.ties == "count")
        return lower + upper, won - lost

    def result(self, core: Algorithm, judgments: Judgments, duels: int) -> Result:
        names, winner = judgments.names, core.winner
        lower, upper = (frozen(half_points / 2) for half_points in core.half_points())
        eliminated = core.eliminated()
        in_play = upper >= highest_of_others(lower) if eliminated is None else ~eliminated
        leader = winner
        if winner < 0:
            first, second = self.merits(judgments, lower, upper)
            leader = int(np.lexsort((-second, -first, ~in_play))[0])
        in_play[leader] = True
        return Result(
            winner=names[winner] if winner >= 0 else None,
            certified=winner >= 0,
            leader=names[leader],
            contenders=tuple(compress(names, in_play.tolist())),
            lower=lower,
            upper=upper,
            duels=duels,
            judgments=judgments,
            delta=self.delta,
            tolerance=self.tolerance,
            ties=self.ties,
        )
