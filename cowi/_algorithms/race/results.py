"""From the state of a race to its `Result`."""

from cowi._algorithms.method import Method
from cowi._model.arrays import Floats
from cowi._model.judgments import Judgments


class RaceResults(Method):
    top = 1  # how many arms to certify
    items: int | None = None  # the length of the list, if the race is on one
    sharp = True  # false only for a race that began under the thresholds of format 1

    def merits(self, judgments: Judgments, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        # Most of what the race has seen is not certified yet, so the votes come first.
        certified, observed = super().merits(judgments, lower, upper)
        return observed, certified
