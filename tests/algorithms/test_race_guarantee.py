"""Error rates where the race's proofs have least to spare. Each truth is worked out here."""

from itertools import combinations

import numpy as np
import pytest

import cowi
from cowi._algorithms.race.method import RaceMethod
from cowi._algorithms.runs import RECORD
from cowi._core.duels.watch import StopFlag
from helpers import ranked, weak_orders


def certified_by(core, instance, run=0):
    core.run_many(instance.win, None, 10**9, 0, run, np.empty(1, RECORD), StopFlag())
    return core.certified()


def is_best(chosen, scores):
    others = (score for arm, score in enumerate(scores) if arm not in chosen)
    return min(scores[arm] for arm in chosen) >= max(others)


def error_rate(instance, runs, **terms):
    core = RaceMethod(**terms).build(instance.names)
    scores = (instance.win > 0.5).sum(axis=1)
    return np.mean([not is_best(certified_by(core, instance, run), scores) for run in range(runs)])


@pytest.mark.parametrize("delta", [0.5, 0.1])
@pytest.mark.parametrize(("n", "top", "tied"), [(2, 1, 0), (2, 1, 14), (3, 1, 0), (4, 2, 14)])
def test_near_level_lists_sorted_by_outcome(n, top, tied, delta):
    """The higher arm wins each pair by one item, and the list starts with all its losses."""
    outcomes = [3] * 15 + [2] * tied + [1] * 16

    def judge(a, b, item):
        return outcomes[item] if a > b else 4 - outcomes[item]

    terms = {"items": len(outcomes), "top": top, "delta": delta}
    found = [set(cowi.race(judge, n, rng=seed, **terms).top) for seed in range(300 // n)]
    assert all(len(chosen) == top for chosen in found)
    assert np.mean([chosen != set(range(n - top, n)) for chosen in found]) <= delta


def test_a_thin_champion():
    """It beats seven arms at 50.5%, and one false claim would crown the best of them."""
    win = ranked(range(8)).win.copy()
    win[7, :7], win[:7, 7] = 0.505, 0.495
    assert error_rate(cowi.Preferences(win), 400, delta=0.05) <= 0.05
    assert 0 < error_rate(cowi.Preferences(win), 400, delta=0.3) <= 0.3


@pytest.mark.parametrize("delta", [0.5, 0.1])
def test_many_arms_one_false_claim_from_the_top(delta):
    """Seven arms in a circle each beat the next three, and the first wins one more pair."""
    i, j = np.indices((7, 7))
    beats = np.isin((j - i) % 7, [1, 2, 3])
    beats[0, 4], beats[4, 0] = True, False
    assert error_rate(cowi.Preferences(0.49 + 0.02 * beats), 150, delta=delta) <= delta


@pytest.mark.parametrize("delta", [0.5, 0.1])
@pytest.mark.parametrize(("n", "top"), [(3, 2), (6, 2), (6, 3), (6, 5)])
def test_a_thin_top_k(n, top, delta):
    """Only the pairs across the cut are close."""
    win, cut = ranked(range(n)).win.copy(), n - top
    win[cut:, :cut], win[:cut, cut:] = 0.505, 0.495
    assert error_rate(cowi.Preferences(win), 200, delta=delta, top=top) <= delta


@pytest.mark.parametrize("delta", [0.5, 0.1])
def test_a_top_k_with_a_tolerance(delta):
    """Every pair lies just beyond the tolerance, so only the true top two are right."""
    instance = cowi.Preferences(0.445 + 0.11 * ranked(range(5)).win)
    assert error_rate(instance, 300, delta=delta, top=2, tolerance=0.05) <= delta


@pytest.mark.parametrize(("items", "ties"), [(None, "count"), (3, "ignore")])
def test_every_noise_free_weak_order(items, ties):
    for n in range(2, 7):
        methods = [RaceMethod(delta=0.05, top=top, items=items, ties=ties) for top in range(1, n)]
        cores = [method.build(tuple(range(n))) for method in methods]
        for rank in weak_orders(n):
            instance = ranked(rank)
            for top, core in enumerate(cores, 1):
                chosen = certified_by(core, instance)
                assert (len(chosen), is_best(chosen, rank)) == (top, True), rank


@pytest.mark.parametrize("ties", ["count", "ignore"])
def test_a_short_list_always_ends_with_the_top_of_its_round_robin(ties):
    """Three items are too few for any claim that is not certain. A 0 is a skip."""
    generator = np.random.default_rng(0)
    for _ in range(150):
        n = int(generator.integers(2, 8))
        top, scores = int(generator.integers(1, n)), np.zeros(n)
        verdicts = {pair: generator.integers(4, size=3) for pair in combinations(range(n), 2)}
        for (i, j), outcomes in verdicts.items():
            _, wins, tied, losses = np.bincount(outcomes, minlength=4)
            tied *= ties == "count"
            lead = int(wins > max(tied, losses)) - int(losses > max(tied, wins))
            scores[[i, j]] += lead, -lead
        race = cowi.ItemRace(n, 3, top=top, ties=ties, rng=generator)
        while not race.done:
            a, b, item = race.ask()
            a, b = sorted((a, b))
            race.tell(a, b, item, int(verdicts[a, b][item]) or "skip")
        result = race.result()
        assert is_best(result.top, scores) if result.duels else not result.certified
