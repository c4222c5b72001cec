"""Evidence on a list: against reference values, and against exact chances of a false claim."""

from fractions import Fraction
from functools import cache
from itertools import product
from math import exp, factorial, inf, perm, prod

import pytest

import twins
from cowi._core.race.evidence import log_ratio


@cache
def evidence(a, b, tolerance, most):
    """The compiled e(a, b), recovered from the log R that is held against the bars."""
    theta, ratio = 0.5 - tolerance, log_ratio(tolerance, a, b, most - a - b)
    return (exp(min(ratio, 700)) - theta) / (1 - theta) if ratio > 0 else 0


@pytest.mark.parametrize("implementation", [evidence, twins.evidence])
def test_reference_values(implementation):
    assert implementation(10, 2, 0, 37) == pytest.approx(26.490091)
    assert implementation(30, 18, 0, 68) == pytest.approx(31.791489)
    assert implementation(60, 40, 0, 180) == pytest.approx(13.778554)
    assert implementation(60, 40, 0.05, 180) == pytest.approx(4774.7426)


@pytest.mark.parametrize("most", [400, 10**6, 10**15])
def test_long_lists_against_exact_fractions(most):
    a, b = 130, 70
    likelihood = Fraction(perm(most // 2, a) * perm(most // 2, b), perm(most, a + b))
    ratio = Fraction(factorial(a) * factorial(b), factorial(a + b + 1)) / likelihood
    assert evidence(a, b, 0, most) == pytest.approx(float(2 * ratio - 1), rel=1e-9)


def test_a_majority_of_the_list_is_certain():
    assert log_ratio(0, 6, 4, 1) == inf
    assert log_ratio(0, 6, 4, 2) < 0


@pytest.mark.parametrize("tolerance", [0, 0.05, 0.3, 0.45])
def test_no_false_totals_explain_the_counts_better(tolerance):
    """The step of the proof that lets M and its boundary stand for the unknown totals."""
    theta, checked = 0.5 - tolerance, 0

    def likelihood(first, second, a, b):
        draws = [first - k for k in range(a)] + [second - k for k in range(b)]
        return prod(x / (first + second - k) for k, x in enumerate(draws))

    for most, a, b in product(range(1, 33), range(1, 17), range(17)):
        if a + b <= most and a <= theta * most and evidence(a, b, tolerance, most):
            bound = likelihood(theta * most, (1 - theta) * most, a, b) * (1 + 1e-9)
            for size in range(a + b, most + 1):
                for first in range(a, min(int(theta * size), size - b) + 1):
                    assert likelihood(first, size - first, a, b) <= bound
                    checked += 1
    assert checked > 10


@pytest.mark.parametrize("most", [10**3, 10**8, 10**12])
def test_no_evidence_where_a_shorter_list_would_explain_the_counts_better(most):
    """One item in 21 is below a share of 5%, and makes (1, 1) likelier than 5% of `most` does."""
    assert evidence(1, 1, 0.45, most) == 0


def chance_of_reaching(needed, tolerance, totals):
    """That the evidence for the first outcome over the second ever gets so high."""

    @cache
    def chance(*counts):
        a, b, c = counts
        if evidence(a, b, tolerance, sum(totals) - c) >= needed:
            return 1
        left = sum(totals) - sum(counts)
        steps = [(a + 1, b, c), (a, b + 1, c), (a, b, c + 1)]
        return sum(
            (total - count) / left * chance(*step)
            for total, count, step in zip(totals, counts, steps, strict=True)
            if count < total
        )

    return chance(0, 0, 0)


@pytest.mark.parametrize("tolerance", [0, 0.1, 0.4])
def test_the_exact_chance_of_a_false_claim(tolerance):
    worst = 0
    for items, alpha in product([5, 12, 31, 60], [0.9, 0.25, 0.05, 0.005]):
        for others in {0, 1, items // 3, items - 4}:
            first = int((0.5 - tolerance) * (items - others) - 1e-9 * bool(tolerance))
            totals = (first, items - others - first, others)
            worst = max(worst, chance_of_reaching(1 / alpha, tolerance, totals) / alpha)
    assert 0.3 < worst <= 1
