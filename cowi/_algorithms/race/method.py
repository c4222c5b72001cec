"""The race's options."""

import numpy as np

from cowi._algorithms.race.results import RaceResults
from cowi._algorithms.truth import certifiable, limit_bounds
from cowi._core.race.evidence import Evidence
from cowi._core.race.learner import RaceCore
from cowi._model.arms import MOST_RACE_ARMS, Names, listed
from cowi._model.arrays import Mask
from cowi._model.checks import real, whole
from cowi._model.judgments import Judgments
from cowi._model.preferences import Preferences

MOST_IN_BATCH = 1_000_000


class RaceMethod(RaceResults):
    title = "race"

    def __init__(
        self,
        *,
        delta: float,
        tolerance: float = 0.0,
        ties: str = "count",
        judgments: Judgments | None = None,
        batch: int = 1,
    ) -> None:
        super().__init__(delta=delta)
        self.tolerance = real("tolerance", tolerance)
        if not 0 <= self.tolerance < 0.5:
            raise ValueError(f"tolerance must lie in [0, 0.5), not {tolerance!r}")
        if not isinstance(ties, str) or ties not in ("count", "ignore"):
            raise ValueError(f"ties must be 'count' or 'ignore', not {ties!r}")
        if not isinstance(judgments, Judgments | None):
            raise TypeError(f"judgments must be a Judgments, not {type(judgments).__name__}")
        self.ties, self.prior = ties, judgments
        self.batch = whole("batch", batch, 1, MOST_IN_BATCH)

    def build(self, names: Names, seed: int = 0) -> RaceCore:
        if len(names) > MOST_RACE_ARMS:
            raise ValueError(f"the race takes at most {MOST_RACE_ARMS:,} arms, not {len(names):,}")
        prior = np.empty((0, 5), np.int64) if self.prior is None else self.prior._rows_for(names)
        evidence = Evidence(len(names), self.delta, self.tolerance, self.ties == "count")
        return RaceCore(evidence, np.ascontiguousarray(prior), self.batch, seed)

    def refuse_endless(self, instance: Preferences) -> None:
        terms = (instance, self.tolerance, self.ties == "count")
        if certifiable(*terms).any() or self.build(instance.names).winner >= 0:
            return
        lower, upper = limit_bounds(*terms)
        top = listed(instance.names[arm] for arm in np.flatnonzero(upper >= lower.max()))
        way_out = "count ties" if self.tolerance else "set a tolerance"
        raise ValueError(
            f"no winner can ever be certified, since even pairs leave the order of {top} "
            f"open: {way_out}, or set max_duels"
        )

    def right_answers(self, instance: Preferences) -> Mask:
        guaranteed = certifiable(instance, self.tolerance, self.ties == "count")
        return guaranteed | super().right_answers(instance)

    def with_prior(self, observed: Judgments) -> Judgments:
        return observed if self.prior is None else observed + self.prior
