"""What a clear winner costs on the public lists, and how often coin flips give one."""

from statistics import geometric_mean

import numpy as np
import pytest
from test_lists import LISTS, SEED, outcomes_of

import cowi
from measuring import report

NARROW = ("Vicuna80, Claude", "MQM 2021 en-de")


def both_ends(outcomes, seed):
    """The duels to a winner, those in all, and whether it ends clear."""
    table, (n, _, items) = outcomes.tolist(), outcomes.shape
    results = [
        cowi.race(
            lambda a, b, item: table[a][b][item],
            n,
            items=items,
            ties="ignore",
            until=until,
            rng=seed,
        )
        for until in ("winner", "clear")
    ]
    return results[0].duels, results[1].duels, results[1].clear


def measured(name, runs):
    winner, in_all, clear = np.mean(runs, axis=0)
    more = 100 * (in_all / winner - 1)
    report(
        f"{name}: {winner:,.0f} duels to a winner; % more",
        more,
        most=30 if name in NARROW else None,
    )
    report(
        "  clear in the end, %", 100 * clear, least=95 if name in LISTS.keys() - NARROW else None
    )
    return in_all / winner


def test_the_seven_lists():
    ratios = {}
    for name in LISTS:
        outcomes = outcomes_of(name)
        ratios[name] = measured(name, [both_ends(outcomes, SEED + run) for run in range(100)])
    mean = geometric_mean(ratio for name, ratio in ratios.items() if name not in NARROW)
    report("The five clear lists: % more duels, geometric mean", 100 * (mean - 1), most=40)


@pytest.mark.parametrize(("arms", "items"), [(2, 600), (5, 60)])
def test_coin_flips(arms, items):
    generator, runs = np.random.default_rng(SEED), []
    for run in range(400):
        flips = generator.choice([1, 3], (arms, arms, items))
        is_upper = np.triu(np.ones((arms, arms), bool))[..., None]
        runs.append(both_ends(np.where(is_upper, flips, 4 - flips.transpose(1, 0, 2)), run))
    measured(f"Coin flips, {arms} candidates on {items} items", runs)
