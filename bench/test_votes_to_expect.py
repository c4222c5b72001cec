"""The guide's table: one arm leads a level field, and a fifth of the votes are ties."""

import numpy as np
import pytest

import cowi
from measuring import report


@pytest.mark.parametrize("n", [2, 5, 10, 20])
def test_median_votes(n):
    for share in (0.7, 0.6, 0.55, 0.52, 0.5):
        win = np.full((n, n), 0.4)
        win[0], win[:, 0] = 0.8 * share, 0.8 * (1 - share)
        tolerance = 0.05 if share == 0.5 else 0.0
        runs = cowi.simulate("race", cowi.Preferences(win), runs=200, tolerance=tolerance, rng=0)
        report(f"{n} arms, a share of {share:.0%}: median votes", np.median(runs.duels))
