"""An algorithm with its options checked, ready to be run once or many times."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from cowi._algorithms.findings import Findings
from cowi._algorithms.truth import copeland_winners
from cowi._core.duels.algorithm import Algorithm
from cowi._core.duels.watch import StopFlag
from cowi._model.arms import Names
from cowi._model.arrays import Integers, Mask
from cowi._model.checks import check_delta
from cowi._model.judgments import judgments_of
from cowi._model.preferences import Preferences
from cowi._model.result import Result, lazy_result
from cowi._model.votes import Votes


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

    def with_prior(self, observed: Votes) -> Votes:
        return observed

    def result(self, core: Algorithm, votes: Votes, duels: int) -> Result:
        return lazy_result(self._state(Findings(core, core.winner), votes, duels))

    def _state(self, findings: Findings, votes: Votes, duels: int) -> dict[str, Any]:
        return {
            "_findings": findings,
            "certified": findings.chosen >= 0,
            "duels": duels,
            "judgments": judgments_of(votes),
            "delta": self.delta,
            "tolerance": self.tolerance,
            "ties": self.ties,
        }
