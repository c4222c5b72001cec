"""Binomial draws, leaps and drawn ends, against exact laws and a twin that plays single duels."""

from functools import cache

import numpy as np
import pytest
from scipy.stats import beta, binom, chisquare, ks_2samp

import twins
from cowi._core.duels.sampler import Sampler
from cowi._core.duels.source import UNLIMITED
from cowi._core.paper.ppr import StoppingRule
from helpers import pair


def fits(sample, cdf, edges):
    """The p-value of a chi-squared test on bins that end at `edges`, and one beyond."""
    observed = np.bincount(np.searchsorted(edges, sample), minlength=len(edges) + 1)
    return chisquare(observed, np.diff(np.r_[0, cdf(edges), 1]) * len(sample)).pvalue


@pytest.mark.parametrize(
    ("size", "odds"),
    [
        (257, (0.5, 0.5)),
        (300, (0.034, 0.9)),  # just past inversion
        (1000, (0.009, 0.989)),
        (5000, (0.7, 0.1)),
        (2**30, (0.5005, 0.4995)),
        (2**30, (2e-8, 0.3)),
        (2**31 + 7, (0.25, 0.25)),
    ],
)
def test_counts_are_multinomial(size, odds):
    source = Sampler(pair(*odds).win, UNLIMITED, 1)
    counts = np.array([source.compare(0, 1, size) for _ in range(60_000)])
    assert (counts.sum(axis=1) == size).all()
    tails = np.r_[0.0005, 0.003, np.linspace(0.01, 0.99, 60), 0.997, 0.9995]
    for sample, chance in zip(counts.T, (odds[0], round(1 - sum(odds), 12), odds[1]), strict=True):
        if chance:
            law = binom(size, chance)
            edges = np.unique(law.ppf(tails))
            assert fits(sample, law.cdf, edges[edges < size]) > 1e-4
        else:
            assert not sample.any()


@pytest.mark.parametrize(
    ("odds", "size", "distance"),
    [((0.5, 0.5), 30, 4), ((0.4, 0.35), 40, 3), ((0.2, 0.5), 25, 2), ((0.5, 0.5), 900, 40)],
)
def test_a_leap_ends_as_single_duels_would(odds, size, distance):
    """Against dynamic programming, on the duel that reaches the distance or else the last lead."""
    going, reached = np.ones(1), []  # `going` is by lead, from minus the duels on
    for duels in range(1, size + 1):
        going = np.convolve(going, [odds[1], 1 - sum(odds), odds[0]])
        reached.append(going[duels + distance :].sum())
        going = going[: duels + distance]
    law = np.cumsum(np.r_[reached, going])

    source = Sampler(pair(*odds).win, UNLIMITED, 0)
    counts = np.array([source.leap(0, 1, size, distance) for _ in range(100_000)])
    duels, lead = counts.sum(axis=1), counts[:, 0] - counts[:, 1]
    assert ((lead == distance) | (lead < distance) & (duels == size)).all()
    edges = np.unique(np.searchsorted(law, np.linspace(0.002, law[law < 0.999].max(), 200)))
    assert fits(np.where(lead == distance, duels - 1, 2 * size + lead), law.take, edges) > 1e-3


@cache
def stopping_law(win, delta, most):
    """P(Algorithm 1 has stopped by each duel) without ties, by dynamic programming."""
    n = np.arange(most + 1)
    short, enough = n // 2, n + 1  # the fewest wins of n duels that stop it, by halving
    while (enough - short > 1).any():
        middle = (short + enough) // 2
        stops = beta.logpdf(0.5, middle + 1, n - middle + 1) <= np.log(delta / 2)
        short, enough = np.where(stops, short, middle), np.where(stops, middle, enough)
    going, fewest, left = np.ones(1), 0, [1.0]  # `going` is by wins, from `fewest` on
    for duels, ceiling in enumerate(enough.tolist()[1:], 1):
        start = max(duels - ceiling + 1 - fewest, 0)
        going = np.convolve(going, [1 - win, win])[start : ceiling - fewest]
        fewest += start
        left.append(going.sum())
    return 1 - np.array(left)


def opening_law(win, delta, most):
    """The chance of each (wins, losses) at which Algorithm 1 stops, or is after `most` duels."""
    going, ends = np.ones(1), {}  # `going` is by wins
    for duels in range(1, most + 1):
        going = np.convolve(going, [1 - win, win])
        wins = np.flatnonzero(going)
        for edge in wins[[0, -1]].tolist() if len(wins) else ():
            if twins.stops(max(edge, duels - edge), min(edge, duels - edge), delta) and going[edge]:
                ends[edge, duels - edge], going[edge] = going[edge], 0
    return ends | {(wins, most - wins): going[wins] for wins in np.flatnonzero(going).tolist()}


@pytest.mark.parametrize(
    ("win", "delta", "budget"),
    [
        (0.5, 0.9, 4096),
        (0.5077, 0.6, 4096),  # It often stops for the weaker arm, and oftener not at all.
        (0.4531, 1e-3, 4096),
        (0.55, 0.05, 300),
        (0.3, 1e-4, 4096),
        (0.3, 1e-4, 150),
        (0.7578, 0.05, 4096),  # at the start of a table's range, and at its end
        (0.7734, 0.05, 4096),
        (0.98, 1e-9, 4096),
        (0.999, 0.05, 4096),
        (0.9, 1e-210, 4096),
        (0.9, 1e-250, 4096),  # too small for a table
    ],
)
def test_without_ties_an_opening_ends_as_single_duels_would(win, delta, budget):
    law = opening_law(win, delta, budget)
    rule, matrix = StoppingRule(delta, 1), pair(win, 1 - win).win
    ends = [Sampler(matrix, budget, seed).ppr_1v1(0, 1, rule) for seed in range(20_000)]
    place = {end: k for k, end in enumerate(law)}
    sample = [place[wins, losses] for _, (wins, _, losses) in ends]
    assert all(bool(outcome) == (rule.shortfall(*tally) == 0) for outcome, tally in set(ends))
    cdf = np.cumsum(list(law.values()))
    edges = np.unique(np.searchsorted(cdf, np.linspace(0.002, 0.998, 60)))
    assert fits(sample, cdf.take, edges[cdf[edges] < 0.9995]) > 1e-3


def stopped_tests(odds, delta, budget, runs):
    rule, win = StoppingRule(delta, 1), pair(*odds).win
    ends = [Sampler(win, budget, seed).ppr_1v1(0, 1, rule) for seed in range(runs)]
    counts = np.array([tally for _, tally in ends])
    stopped = np.array([outcome > 0 for outcome, _ in ends])
    assert (counts[~stopped].sum(axis=1) == budget).all()
    assert all(rule.shortfall(*tally) == 0 for tally in counts[stopped].tolist())
    return counts, stopped


# At this level the margin passes 1,000 within 10,000 duels, so most duels are leapt over.
LEVEL, MOST = 1e-30, 60_000


@pytest.mark.parametrize("odds", [(0.53, 0.47), (0.47, 0.53)])
def test_the_stopping_time_is_that_of_algorithm_1(odds):
    law = stopping_law(0.53, LEVEL, MOST)
    counts, stopped = stopped_tests(odds, LEVEL, MOST, 20_000)
    edges = np.searchsorted(law, np.linspace(0.002, law[-1], 50))
    assert fits(counts.sum(axis=1) + ~stopped, law.take, edges) > 1e-3


@pytest.mark.parametrize(
    ("odds", "second"), [((0.424, 0.376), 2), ((0.424, 0.2), 1), ((0.2, 0.376), 2)]
)
def test_with_a_distant_third_outcome_the_first_two_stop_alike(odds, second):
    law = stopping_law(0.53, LEVEL, MOST)
    counts, _ = stopped_tests(odds, LEVEL, UNLIMITED, 10_000)
    edges = np.searchsorted(law, np.linspace(0.002, law[-1], 50))
    decisive = counts.max(axis=1) + counts[:, second]
    assert fits(decisive, law.take, edges) > 1e-3
    assert counts.min(axis=1).sum() / counts.sum() == pytest.approx(0.2, abs=1e-4)


def by_single_duels(odds, delta, budget, runs):
    """The last counts of Algorithm 1, which is looked at after every duel."""
    enough, first = [], 0  # the leading count that stops it, by the runner-up's
    for second in range(budget // 2 + 1):
        while first <= second or not twins.stops(first, second, delta):
            first += 1
        enough.append(first)
    enough, duels = np.array(enough), np.arange(1, budget + 1)
    generator, ends = np.random.default_rng(0), []
    for _ in range(runs):
        uniform = generator.random(budget)
        wins, losses = np.cumsum(uniform < odds[0]), np.cumsum(uniform >= 1 - odds[1])
        counts = np.array([wins, duels - wins - losses, losses])
        most = counts.max(axis=0)
        stops = most >= enough[duels - most - counts.min(axis=0)]
        ends.append(counts[:, stops.argmax() if stops.any() else -1].tolist())
    return np.array(ends)


@pytest.mark.parametrize(
    ("odds", "delta"),
    [((0.385, 0.31), LEVEL), ((0.345, 0.335), 0.05)],
    ids=["the runner-up changes", "the leader changes"],
)
def test_with_three_close_outcomes_it_ends_as_the_twin_does(odds, delta):
    ours, _ = stopped_tests(odds, delta, 24_000, 10_000)
    naive = by_single_duels(odds, delta, 24_000, 1500)
    for weights in ([1, 1, 1], [1, -1, 0], [1, 0, -1], [0, 1, -1]):
        assert ks_2samp(ours @ weights, naive @ weights, method="asymp").pvalue > 1e-3


@pytest.mark.parametrize("odds", [(0.505, 0.495), (0.34, 0.33), (0.4, 0.6)])
def test_an_end_depends_on_neither_earlier_runs_nor_a_budget_that_suffices(odds):
    win, used = pair(*odds).win, StoppingRule(1e-6, 1)
    for seed in range(20):
        fresh = Sampler(win, UNLIMITED, seed).ppr_1v1(0, 1, StoppingRule(1e-6, 1))
        assert Sampler(win, UNLIMITED, seed).ppr_1v1(0, 1, used) == fresh
        # A leap that ends at the margin was planned to be longer, and a budget could shorten it.
        budget = sum(fresh[1]) * (1 if sum(fresh[1]) < 4096 else 2)
        assert Sampler(win, budget, seed).ppr_1v1(0, 1, used) == fresh
