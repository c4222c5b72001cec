"""Duels of the race against POCOWISTA's, at delta = 0.05. No seed here was used in tuning."""

from functools import partial
from statistics import geometric_mean

import numpy as np
import pytest

import cowi
from cowi.instances import davidson, p1, p2, ternary
from helpers import real_data
from measuring import report

SEED = 20_261_221
CLASSES = {
    "P1": p1,
    "P1 CW": partial(p1, condorcet=True),
    "P2": p2,
    "P2 CW": partial(p2, condorcet=True),
    "ternary": ternary,
}


def drawn(draw, n, count):
    generator = np.random.default_rng([SEED, n])
    return [draw(n, rng=generator) for _ in range(count)]


def compare(name, instances, average=np.mean, least=1, aim=None, **options):
    old, new = (cowi.simulate(x, instances, rng=SEED, **options) for x in ("pocowista", "race"))
    wrong = [int((runs.certified & ~runs.correct).sum()) for runs in (old, new)]
    before, after = average(old.duels), average(new.duels)
    report(f"{name}: POCOWISTA's duels", before)
    report("  the race's", after)
    report("  times fewer", before / after, least=least, aim=aim)
    report(f"  wrong winners of both, in {len(old.duels):,} runs each", sum(wrong))
    return before / after


def test_the_five_classes():
    saving = geometric_mean(
        [compare(name, drawn(draw, 20, 1000)) for name, draw in CLASSES.items()]
    )
    report("Geometric mean of the five classes", saving, least=2.75, aim=3.2)


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("arena_14_models_counts.csv", 8.3),
        ("pandalm_counts.csv", 1),
        ("arxiv_6_rankers_matrix.txt", 1),
    ],
)
def test_real_judgments(name, least):
    aim = 10 if name.startswith("arena") else None
    compare(name, cowi.read_preferences(real_data() / name), least=least, aim=aim, runs=1000)


def test_davidson():
    compare("davidson, medians", drawn(davidson, 20, 1000), np.median, max_duels=10**7)


@pytest.mark.parametrize("name", CLASSES)
@pytest.mark.parametrize(("n", "count"), [(5, 2000), (50, 50), (200, 6)])
def test_other_sizes(name, n, count):
    compare(f"{name}, {n} arms", drawn(CLASSES[name], n, count))


def test_batches():
    instances = drawn(p2, 20, 300)
    batched, single = (cowi.simulate("race", instances, rng=SEED, batch=b).duels for b in (20, 1))
    report("Batches of 20 on P2: duels over single steps", batched.sum() / single.sum(), most=1.25)
