"""The stopping rule, against SciPy, exact fractions and the design's reference values."""

from decimal import Decimal
from fractions import Fraction
from math import comb, log, pi

import numpy as np
import pytest
from scipy.stats import beta

from cowi._core.paper.ppr import StoppingRule, log_beta_density


def leading_count(rule, runner_up):
    return runner_up + rule.shortfall(runner_up, 0, runner_up)


@pytest.mark.parametrize("x", [0.5, 0.45, 0.01])
@pytest.mark.parametrize(("a", "b"), [(0, 0), (7, 0), (60, 40), (4095, 4096), (9000, 8000)])
def test_density_matches_scipy(x, a, b):
    assert log_beta_density(x, a, b) == pytest.approx(beta.logpdf(x, a + 1, b + 1), 1e-10, 1e-9)


def test_density_of_huge_counts_matches_its_normal_limit():
    n, lead = 10**17, 10**9
    limit = log(2 * n / pi) / 2 - float(Decimal(lead) ** 2 / (2 * n))
    assert log_beta_density(0.5, (n + lead) // 2, (n - lead) // 2) == pytest.approx(limit, abs=1e-5)


def test_reference_counts():
    rule = StoppingRule(0.05, 1)
    counts = [leading_count(rule, b) for b in (0, 1, 2, 10, 100, 1000, 10**6)]
    assert counts == [9, 12, 15, 31, 157, 1179, 1_006_559]


@pytest.mark.parametrize("delta", [0.9, 0.05, 1e-6, 1e-300])
def test_rule_stops_exactly_where_scipy_does(delta):
    rule = StoppingRule(delta, 1)
    second = np.r_[0:400, 4090:4100, 65_530:65_540, 10**7]
    first = np.array([leading_count(rule, b) for b in second])
    assert (beta.pdf(0.5, first + 1, second + 1) <= delta / 2).all()
    assert (beta.pdf(0.5, first, second + 1) > delta / 2).all()


@pytest.mark.parametrize("delta", [0.625, 0.375, 0.125, 2**-10])
def test_rule_counts_equality_as_a_stop(delta):
    def stops(a, b):
        return Fraction((a + b + 1) * comb(a + b, a), 2 ** (a + b)) <= Fraction(delta) / 2

    rule = StoppingRule(delta, 1)
    for b in range(40):
        assert leading_count(rule, b) == next(a for a in range(b, 400) if stops(a, b))


def test_level_below_the_smallest_double():
    assert 1000 < leading_count(StoppingRule(5e-324, 2 * 10**8), 0) < 1200
