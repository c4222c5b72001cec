"""The race's bounds, against a naive twin and reference values."""

from itertools import combinations, count

import numpy as np
import pytest

import cowi
import twins
from cowi._algorithms.race.method import RaceMethod
from helpers import mirrored


def test_twin_gives_the_reference_evidence():
    assert twins.evidence(10, 2, 0) == pytest.approx(8.547786)
    assert twins.evidence(60, 40, 0.05) == pytest.approx(19.593265)


@pytest.mark.parametrize("ties", ["count", "ignore"])
@pytest.mark.parametrize("tolerance", [0, 0.05, 0.3])
def test_bounds_equal_the_twin(tolerance, ties):
    generator, certified = np.random.default_rng(0), 0
    for _ in range(150):
        n, delta = int(generator.integers(2, 10)), float(generator.choice([0.51, 0.05, 1e-4]))
        sizes = generator.integers(generator.choice([10, 100, 1000, 30_000]), size=(n, n))
        counts = mirrored(generator.multinomial(sizes, generator.dirichlet([1, 1, 1], (n, n))))
        terms = {"delta": delta, "tolerance": tolerance, "ties": ties}
        result = cowi.Race(judgments=cowi.Judgments(counts), **terms).result()
        lower, upper = twins.race_bounds(counts, **terms)
        assert (result.lower.tolist(), result.upper.tolist()) == (lower, upper)
        winners = [i for i in range(n) if lower[i] >= max(upper[:i] + upper[i + 1 :])]
        assert result.winner in (winners or [None])
        certified += result.certified
    assert 0 < certified < 150


@pytest.mark.parametrize("ties", ["count", "ignore"])
@pytest.mark.parametrize("tolerance", [0, 0.05, 0.45])
@pytest.mark.parametrize(("items", "sharp"), [(None, True), (None, False), (9, True), (150, True)])
def test_lists_and_the_top_k_follow_the_twin(items, sharp, tolerance, ties):
    generator, certified, looks = np.random.default_rng(2), 0, 0
    for _ in range(12):
        n, delta = int(generator.integers(2, 7)), float(generator.choice([0.51, 0.05]))
        top = int(generator.integers(1, n)) if sharp else 1
        terms = {"tolerance": tolerance, "ties": ties, "top": top, "items": items, "sharp": sharp}
        core = RaceMethod(delta=delta, **terms).build(tuple(range(n)))
        counts, skips = np.zeros((n, n, 3), int), np.zeros((n, n), int)
        duels = [
            (i, j, outcome)
            for i, j in combinations(range(n), 2)
            for outcome in generator.choice(4, items or 150, p=generator.dirichlet([0.3, 1, 1, 1]))
        ]
        for left, (i, j, outcome) in zip(count(len(duels) - 1, -1), generator.permutation(duels)):
            if outcome:
                core.tell(i, j, outcome)
                counts[[i, j], [j, i], [outcome - 1, 3 - outcome]] += 1
            elif items:
                core.skip(i, j)
                skips[[i, j], [j, i]] += 1
            if left % (len(duels) // 8) == 0:
                lower, upper = twins.race_bounds(counts, delta, skips=skips, **terms)
                assert (np.array(core.half_points()) / 2).tolist() == [lower, upper]
                assert core.certified() in (twins.certified_sets(lower, upper, top) or [[]])
                certified, looks = certified + bool(core.certified()), looks + 1
        assert core.certified() or not items
    assert 0 < certified < looks


def test_bounds_follow_each_vote():
    generator, learner = np.random.default_rng(1), cowi.Race(4, delta=0.3)
    for _ in range(600):
        a, b = generator.choice(4, 2, replace=False).tolist()
        learner.tell(a, b, generator.choice([1, 2, 3], p=np.roll([0.7, 0.2, 0.1], 2 * (a > b))))
        result = learner.result()
        expected = twins.race_bounds(result.judgments.counts, 0.3)
        assert (result.lower.tolist(), result.upper.tolist()) == expected
    assert learner.done


@pytest.mark.parametrize("size", [10**12, 10**15, 2 * 10**18])
def test_huge_counts_certify_only_a_real_lead(size):
    for deviations, done in ((0, False), (4, False), (12, True)):
        tally = [size + int(deviations * (2 * size) ** 0.5), 0, size]
        assert cowi.Race(judgments=cowi.Judgments(mirrored([[tally] * 2] * 2))).done == done


def test_pandalm(data):
    result = cowi.Race(judgments=cowi.read_judgments(data / "pandalm_counts.csv")).result()
    bounds = zip(result.lower, result.upper, strict=True)
    assert dict(zip(result.judgments.names, bounds, strict=True)) == {
        "bloom-7b": (1, 3),
        "cerebras-gpt-6.7B": (0, 0),
        "llama-7b": (4, 4),
        "opt-7b": (0, 3),
        "pythia-6.9b": (1, 3),
    }
    assert result.winner == "llama-7b"


@pytest.mark.parametrize(("ties", "sums"), [("count", (21.5, 155)), ("ignore", (32, 139))])
def test_arena(data, ties, sums):
    votes = cowi.read_judgments(data / "arena_14_models_counts.csv")
    result = cowi.Race(judgments=votes, ties=ties).result()
    assert (result.lower.sum(), result.upper.sum()) == sums


def test_the_core_refuses_what_is_no_outcome():
    core = RaceMethod(delta=0.05).build((0, 1))
    for outcome in (0, 4):
        with pytest.raises(ValueError, match="no outcome"):
            core.tell(0, 1, outcome)
    assert not len(core.evidence.rows())
