"""The evidence that a claim needs: the table under "Stopping" in docs/explanation/race.md."""

from functools import lru_cache
from math import log
from typing import Any

import numpy as np
from numpy.typing import NDArray


@lru_cache(maxsize=16)
def log_bars(
    n: int, delta: float, tolerance: float, count_ties: bool, top: int, sharp: bool
) -> NDArray[np.float64]:
    """The log R that meets each threshold, as `Evidence.bars` holds it."""
    h = np.maximum(np.arange(n + 1), 1)
    # The thresholds times delta, for the claims against an arm and for those for it.
    if sharp and n == 2:
        thresholds = [h, h]
    elif sharp and top == 1 and not tolerance:
        thresholds = [3 * h, h * np.minimum(2 * h, max(n - 1, 1)) * (1.5 + 3 * delta)]
    else:
        impostors = max(n - (1 if tolerance else top), 1)
        thresholds = [2 * top * h, 2 * impostors * h]
    weights = (1, 1, 1) if not count_ties else (0.75, 0.25, 1) if sharp else (0.5, 0.5, 1)
    needed = np.log(thresholds)[:, None] - log(delta) - np.log(weights)[:, None]
    # e >= needed is R >= needed * (1 - theta) + theta.
    theta = 0.5 - tolerance
    bars: NDArray[np.float64] = needed + np.log(1 - theta + theta * np.exp(-needed))
    bars[..., n] = np.nan
    return bars


@lru_cache(maxsize=16)
def grade_guide(*terms: Any) -> tuple[float, float, NDArray[np.int16]]:
    """The start, cells to a unit and table of `Evidence.guide`, for the terms of `log_bars`."""
    bars = log_bars(*terms)[..., 1:-1]
    if not bars.size:
        return 0, 1, np.zeros((1, 2, 3), np.int16)
    # Two bars are at least 1 / 2n apart, so a cell seldom holds more than one.
    start, cells_a_unit = bars.min(), min(2 * terms[0], 256)
    edges = start + np.arange((bars.max() - start) * cells_a_unit + 2) / cells_a_unit
    cleared = [np.searchsorted(row, edges - 1e-9) for row in bars.reshape(6, -1)]
    return start, cells_a_unit, np.stack(cleared, axis=1, dtype=np.int16).reshape(-1, 2, 3)
