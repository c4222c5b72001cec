"""The race: it is right, it ends, and it takes votes from anywhere."""

import multiprocessing
import random
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import count
from operator import gt

import numpy as np
import pytest

import cowi
from helpers import judge_by_rank, noisy_judge, pair, ranked, weak_orders


def near_even(n, ties, seed, edge=0.03):
    generator = np.random.default_rng(seed)
    modes = generator.integers(3, size=(n, n)) if ties else 2 * generator.integers(2, size=(n, n))
    base = (1 - edge) / (3 if ties else 2)
    return cowi.Preferences(
        np.triu(base + edge * (modes == 0)) + np.triu(base + edge * (modes == 2)).T
    )


@pytest.mark.slow
@pytest.mark.parametrize("delta", [0.5, 0.1])
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize(("n", "batch"), [(2, 1), (3, 1), (5, 1), (8, 1), (2, 16), (4, 16)])
def test_error_rate_on_near_even_instances(n, batch, ties, delta):
    instances = [near_even(n, ties, seed) for seed in range(6)]
    runs = cowi.simulate("race", instances, runs=240 // n, delta=delta, batch=batch, rng=0)
    assert runs.certified.all()
    right = [
        np.isin(row, p.winners)
        for p, row in zip(instances, runs.winners.reshape(6, -1), strict=True)
    ]
    assert (1 - np.mean(right, axis=1) <= delta).all()


@pytest.mark.parametrize("delta", [0.5, 0.1])
@pytest.mark.parametrize("n", [2, 4])
def test_error_rate_under_a_hostile_choice_of_pairs(n, delta):
    """Always duel the pair whose votes most favour the worse arm, and stop at once."""
    instance = cowi.Preferences(ranked(range(n)).win * 0.002 + 0.499)
    errors = 0
    for seed in range(150):
        learner, judge = cowi.Race(n, delta=delta), noisy_judge(instance, seed)
        lead = {(i, j): 0 for i in range(n) for j in range(i + 1, n)}
        for _ in range(400 * n):
            chosen = max(lead, key=lambda pair: lead[pair] if lead[pair] < 20 else -99)
            outcome = judge(*chosen)
            lead[chosen] += 2 - outcome
            learner.tell(*chosen, outcome)
            if learner.done:
                errors += learner.result().winner != n - 1
                break
    assert errors / 150 <= delta


@pytest.mark.parametrize("delta", [0.5, 0.1])
@pytest.mark.parametrize("batch", [1, 4])
def test_a_liking_for_the_first_position_cancels(batch, delta):
    draw = random.Random(0).random

    def judge(a, b):
        return draw() < 0.8 + (0.04 if a > b else -0.04)

    winners = [cowi.race(judge, 3, delta=delta, batch=batch, rng=seed).winner for seed in range(60)]
    assert np.mean(np.array(winners) != 2) <= delta


@pytest.mark.parametrize("ties", ["count", "ignore"])
def test_the_guarantee_with_a_tolerance(ties):
    for seed in range(6):
        instance = (
            near_even(4, True, seed, edge=0.08) if seed % 2 else near_even(4, False, seed, 0.11)
        )
        odds = np.stack([instance.win, instance.tie * (ties == "count"), instance.win.T])
        with np.errstate(invalid="ignore"):
            acceptable = odds / (odds + odds.max(axis=0)) >= 0.45
        points, others = np.array([1, 0.5, 0])[:, None, None], 1 - np.eye(4)
        best = (np.where(acceptable, points, 0).max(axis=0) * others).sum(axis=1)
        worst = (np.where(acceptable, points, 1).min(axis=0) * others).sum(axis=1)
        runs = cowi.simulate(
            "race", instance, runs=200, delta=0.1, tolerance=0.05, ties=ties, rng=0
        )
        right = [best[arm] >= np.delete(worst, arm).max() for arm in runs.winners]
        assert runs.certified.all()
        assert np.mean(right) >= 0.9
        assert runs.correct.tolist() == right


def test_it_ends_where_pocowista_hangs():
    win = np.full((8, 8), 0.5)
    win[7, :], win[:, 7] = 0.7, 0.3
    with pytest.raises(ValueError, match="no unique"):
        cowi.pocowista(cowi.Preferences(win))
    runs = cowi.simulate("race", cowi.Preferences(win), runs=300, rng=0)
    assert runs.correct.all()
    assert runs.duels.max() < 20_000


@pytest.mark.parametrize("ties", ["count", "ignore"])
def test_it_ends_whenever_a_certificate_exists(ties):
    odds = np.array([(0.7, 0.2), (0.2, 0.7), (0.1, 0.2), (0.5, 0.5), (0.4, 0.2), (0.2, 0.4)])
    generator, ended = np.random.default_rng(0), 0
    for _ in range(400):
        n = generator.integers(3, 9)
        win, loss = odds[generator.integers(6, size=(n, n))].transpose(2, 0, 1)
        instance = cowi.Preferences(np.triu(win) + np.triu(loss).T)
        exact = (
            np.stack([instance.win, instance.tie, instance.win.T], axis=2)
            * (1 - np.eye(n))[..., None]
        )
        endless = cowi.Judgments(np.round(exact * 10) * 10**6)
        if cowi.Race(judgments=endless, ties=ties).done:
            assert cowi.race(instance, ties=ties, max_duels=200_000, rng=generator).certified
            ended += 1
        else:
            with pytest.raises(ValueError, match=r"tolerance.*max_duels"):
                cowi.race(instance, ties=ties)
    assert ended > 50


def test_noise_free_judges():
    for rank in weak_orders(5):
        assert rank[cowi.race(judge_by_rank(rank), 5, rng=0).winner] == max(rank)


def test_a_judge_that_always_ties():
    assert cowi.race(lambda a, b: "tie", 30).certified
    assert not cowi.race(lambda a, b: "tie", 3, ties="ignore", max_duels=5000).certified
    with pytest.raises(ValueError, match="count ties"):
        cowi.race(pair(0, 0), ties="ignore", tolerance=0.1)


def test_a_tolerance_ends_an_even_race_and_says_so():
    result = cowi.race(pair(0.5, 0.5), tolerance=0.1, ties="ignore", rng=0)
    assert (result.certified, result.tolerance, result.ties) == (True, 0.1, "ignore")
    assert "tolerance=0.1, ties='ignore'" in repr(result)


def test_ignoring_ties_can_change_the_winner():
    instance = cowi.Preferences([[0, 0.3, 0.3], [0.05, 0, 0.9], [0.05, 0.05, 0]])
    assert cowi.race(instance, rng=0).winner == 1
    assert cowi.race(instance, ties="ignore", rng=0).winner == 0


def test_it_needs_less_than_half_the_duels():
    instances = [cowi.instances.p1(20, rng=seed) for seed in range(40)]
    race, paper = (cowi.simulate(name, instances, rng=0).duels for name in ("race", "pocowista"))
    assert paper.mean() > 2 * race.mean()


def test_starting_from_votes():
    start = cowi.race(gt, ["x", "z", "y"], max_duels=10, rng=0).judgments
    result = cowi.race(gt, judgments=start, rng=0)
    assert result.winner == "z"
    assert result.judgments.counts.sum() == 2 * (10 + result.duels)
    again = cowi.race(pytest.fail, judgments=result.judgments)
    assert (again.winner, again.duels, again.judgments) == ("z", 0, result.judgments)
    assert cowi.race(gt, ["zz", "y", "x", "z"], judgments=result.judgments).winner == "zz"
    with pytest.raises(ValueError, match="not among the arms given: 'z'"):
        cowi.race(gt, ["x", "y"], judgments=start)


def test_the_state_is_the_counts_alone():
    learner = cowi.Race(2)
    for _ in range(20):
        learner.tell(1, 0, "loss")
    assert (learner.result().winner, learner.ask_many(3)) == (0, [])
    for _ in range(20):
        learner.tell(0, 1, "loss")
    assert not learner.done


@pytest.mark.parametrize("size", [0, 1, 7, 100, 5000])
def test_ask_many_spreads_and_reserves_nothing(size):
    learner = cowi.Race(10, rng=0)
    pairs, again = learner.ask_many(size), learner.ask_many(size)
    assert len(pairs) == size
    assert all(a != b for a, b in pairs)
    assert Counter(map(frozenset, pairs)) == Counter(map(frozenset, again))
    assert len(set(map(frozenset, pairs))) >= min(size, 25)
    assert abs(sum(a < b for a, b in pairs) - size / 2) <= 2 * size**0.5


def test_the_order_of_answers_does_not_matter():
    def slow_when(outcome):
        return lambda a, b: time.sleep(0.002 * ((a > b) == outcome)) or a > b

    with ThreadPoolExecutor(8) as pool:
        first, second = (
            cowi.race(slow_when(x), 5, batch=8, executor=pool, rng=0) for x in (True, False)
        )
        assert cowi.race(gt, 5, batch=8, executor=pool, max_duels=13).duels == 13
    assert first == second
    assert (first.winner, first.duels % 8) == (4, 0)


def test_a_process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert cowi.race(gt, 4, batch=8, executor=pool).winner == 3


def test_every_paid_vote_survives_a_failure_in_a_batch():
    calls, paid = count(), []

    def judge(a, b):
        if next(calls) == 9:
            raise TimeoutError("the judge's own")
        time.sleep(0.01)
        paid.append((a, b))
        return a > b

    with ThreadPoolExecutor(4) as pool, pytest.raises(TimeoutError, match="own") as caught:
        cowi.race(judge, 6, batch=8, executor=pool)
    assert caught.value.cowi_judgments.counts.sum() == 2 * len(paid) > 2 * 9


@pytest.mark.parametrize(
    ("argument", "value"),
    [
        *(("tolerance", value) for value in (-0.1, 0.5, np.nan, "0")),
        ("ties", "drop"),
        ("batch", 0),
        ("executor", 4),
        ("judgments", np.zeros((3, 3, 3))),
        ("arms", 2001),
    ],
)
def test_bad_options(argument, value):
    with pytest.raises((ValueError, TypeError), match=argument):
        cowi.race(gt, **{"arms": 3, argument: value})


def test_the_most_arms():
    assert len(cowi.Race(2000).ask_many(10)) == 10
