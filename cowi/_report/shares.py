"""With two arms: the share of wins, and an interval that holds however often one looks."""

from bisect import bisect_left
from math import ceil, inf, lgamma, log
from typing import NamedTuple

STEPS = 1_000  # the ends are rounded outwards, to so many parts of 1


class Share(NamedTuple):
    share: float
    low: float
    high: float


def share_of_wins(wins: int, losses: int, delta: float, most: int | None = None) -> Share:
    """The shares at which the paper's prior-posterior ratio is still below 1 / delta.

    On a list, `most` is how many of its items could be wins or losses. The likelihood is then
    that of drawing without replacement (Waudby-Smith and Ramdas, 2020).
    """
    share = wins / (wins + losses)
    if most == wins + losses:
        return Share(share, share, share)
    low, high = _low(wins, losses, delta, most), STEPS - _low(losses, wins, delta, most)
    return Share(share, low / STEPS, high / STEPS)


def _low(a: int, b: int, delta: float, most: int | None) -> int:
    def log_likelihood(share: float) -> float:
        if most is None:
            return a * log(share) + b * log(1 - share) if share else -inf
        if share * most <= a - 1:
            return -inf
        return _falling(share * most, a) + _falling((1 - share) * most, b) - _falling(most, a + b)

    bar = lgamma(a + 1) + lgamma(b + 1) - lgamma(a + b + 2) + log(delta)
    below = range(ceil(STEPS * a / (a + b)))
    first_kept = bisect_left(below, True, key=lambda step: log_likelihood(step / STEPS) > bar)
    return max(first_kept - 1, 0 if most is None else STEPS * a // most)


def _falling(x: float, k: int) -> float:
    """The logarithm of x (x - 1) ... (x - k + 1)."""
    return lgamma(x + 1) - lgamma(x - k + 1)
