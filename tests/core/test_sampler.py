"""The sampler, against binomial laws and against one duel at a time."""

from itertools import chain, islice

import numpy as np
import pytest
from scipy.stats import beta, binomtest, chisquare

import twins
from cowi._core.duels.sampler import Sampler
from cowi._core.duels.source import UNLIMITED
from cowi._core.paper.ppr import StoppingRule
from helpers import pair

ODDS = [(0.6, 0.4), (0.1, 0.9), (0.52, 0.48), (0.5, 0.2), (0.2, 0.25), (0.3, 0.4), (0.45, 0.05)]
CERTAIN = [(1, 0), (0, 1), (0, 0)]
OPENING = 4096  # Later duels may be leapt over: see test_leaps.py.


def sampler(odds, seed, budget=UNLIMITED):
    return Sampler(pair(*odds).win, budget, seed)


def outcomes(source):
    return chain.from_iterable(iter(lambda: source.block(0, 1), None))


@pytest.mark.parametrize("odds", [*ODDS, *CERTAIN, (1e-4, 0.5), (0, 0.3), (0.3, 0)])
@pytest.mark.parametrize(("size", "calls"), [(1, 20_000), (77, 3000), (3 * 10**6, 1)])
def test_frequencies(odds, size, calls):
    source = sampler(odds, 5)
    counts = np.sum([source.compare(0, 1, size) for _ in range(calls)], axis=0)
    assert counts.sum() == size * calls
    for count, chance in zip(counts, (odds[0], round(1 - sum(odds), 9), odds[1]), strict=True):
        assert binomtest(int(count), size * calls, chance).pvalue > 1e-4


@pytest.mark.parametrize("lag", [1, 64, 256])
def test_duels_are_independent_within_and_between_lanes(lag):
    drawn = np.array(list(islice(outcomes(sampler((0.5, 0.2), 1)), 200 * 2 * 256))) - 1
    first, second = drawn.reshape(-1, 2, lag).transpose(1, 0, 2).reshape(2, -1)
    expected = np.outer([0.5, 0.3, 0.2], [0.5, 0.3, 0.2]).ravel() * len(first)
    assert chisquare(np.bincount(3 * first + second), expected).pvalue > 1e-3


@pytest.mark.parametrize("odds", ODDS + CERTAIN)
@pytest.mark.parametrize("delta", [0.9, 0.05, 1e-9])
def test_bulk_path_stops_with_the_twin(odds, delta):
    rule = StoppingRule(delta, 1)
    for seed in range(25):
        budget = OPENING if seed % 3 else 37 * seed
        outcome, counts = sampler(odds, seed, budget).test_by_blocks(0, 1, rule)
        stream = islice(outcomes(sampler(odds, seed)), budget)
        assert (outcome or None, list(counts)) == twins.ppr_1v1(stream, delta)


def test_bulk_path_beyond_the_table():
    outcome, counts = sampler((0.501, 0.499), 2).ppr_1v1(0, 1, StoppingRule(0.05, 1))
    wins, ties, losses = counts
    assert (outcome, ties) == (1, 0)
    assert losses > 2**16
    assert beta.pdf(0.5, wins + 1, losses + 1) <= 0.05 / 2 < beta.pdf(0.5, wins, losses + 1)


def test_counts_pass_32_bits():
    wins, _, _ = sampler((1, 0), 0).compare(0, 1, 2**32 + 5)
    assert wins == 2**32 + 5
