"""What a caller in Python pays."""

import compileall
from functools import partial
from itertools import repeat
from operator import gt
from pathlib import Path

import numpy as np
import pytest

import cowi
from helpers import noisy_judge
from measuring import cpu_in_turns, in_turns, peak_megabytes, python, report
from plain import empty_calls

INSTANCE = cowi.instances.p2(20, rng=0)


def report_call(what, seconds, empty_call, most=None):
    report(f"{what}: ns", seconds * 1e9)
    report("  in empty Python calls", seconds / empty_call, most=most)


@pytest.mark.parametrize("kind", [cowi.Pocowista, cowi.Race])
def test_ask_and_tell(kind, benchmark):
    make = partial(kind, 20, rng=0) if kind is cowi.Race else partial(kind, 20)
    learner, judge, outcomes = make(), noisy_judge(INSTANCE, 0), []
    while not learner.done:
        a, b = learner.ask()
        outcomes.append(judge(a, b))
        learner.tell(a, b, outcomes[-1])

    def replay():
        learner = make()
        for outcome in outcomes:
            a, b = learner.ask()
            learner.tell(a, b, outcome)
        return len(outcomes)

    ours, call = cpu_in_turns(benchmark, replay, empty_calls)
    most = 10 if kind is cowi.Pocowista else None
    report_call(f"{kind.__name__}, one ask and one tell", ours, call, most)


def test_python_judge(benchmark):
    judge = noisy_judge(INSTANCE, 0)

    def alone(calls=100_000):
        for _ in repeat(None, calls):
            judge(0, 1)
        return calls

    ours, own, call = cpu_in_turns(
        benchmark, lambda: cowi.pocowista(judge, 20).duels, alone, empty_calls
    )
    report_call("A Python judge, overhead a duel", ours - own, call, most=3)


def seeded_calls(function, count=1000):
    def calls():
        for seed in range(count):
            function(seed)
        return count

    return calls


def test_a_short_call(benchmark):
    five = cowi.instances.p2(5, rng=0)
    ours, read, numpy = cpu_in_turns(
        benchmark,
        seeded_calls(lambda seed: cowi.pocowista(five, rng=seed)),
        seeded_calls(lambda seed: cowi.pocowista(five, rng=seed).winner),
        seeded_calls(np.random.default_rng),
    )
    report("pocowista(P, rng=seed) on 5 arms: ns", ours * 1e9)
    report("  in calls of default_rng(seed)", ours / numpy, most=3, aim=1.5)
    report("  the same, with the winner read", read / numpy, most=1.5)


def test_drawing_an_instance(benchmark):
    instance = cowi.instances.p1(20, rng=0)
    ours, run = cpu_in_turns(
        benchmark,
        seeded_calls(lambda seed: cowi.instances.p1(20, rng=seed)),
        seeded_calls(lambda seed: cowi.pocowista(instance, rng=seed)),
    )
    report("instances.p1(20, rng=seed): ns", ours * 1e9)
    report("  in calls of pocowista on it", ours / run)


def test_the_sampler(benchmark):
    sampler = INSTANCE.sampler(rng=0)

    def single(calls=200_000):
        for _ in range(calls):
            sampler(0, 1)
        return calls

    def bulk(calls=50_000):
        for _ in range(calls):
            sampler.counts(0, 1, 10**6)
        return calls

    one, million, call = cpu_in_turns(benchmark, single, bulk, empty_calls)
    report_call("The sampler, one duel", one, call, most=3)
    report_call("The sampler, the counts of a million duels", million, call)
    report("An empty Python call: ns", call * 1e9)


def test_simulate_by_function(benchmark):
    def runs(algorithm):
        return len(cowi.simulate(algorithm, INSTANCE, runs=5, workers=1, rng=0).duels)

    by_function, by_name = cpu_in_turns(benchmark, partial(runs, cowi.race), partial(runs, "race"))
    report("simulate(cowi.race): times the time by name", by_function / by_name)


def test_import(benchmark):
    compileall.compile_dir(Path(cowi.__file__).parent, quiet=1)  # as pip does for a wheel
    commands = (partial(python, "-c", f"import {name}") for name in ("cowi", "numpy"))
    ours, numpy = in_turns(benchmark, *commands, rounds=30)
    report("import cowi: times import numpy", ours / numpy, most=1.5)


@pytest.mark.parametrize("n", [1000, 10_000])
def test_tra_pocowista_on_many_arms(n, benchmark):
    arms = np.random.default_rng(0).permutation(n).tolist()
    (seconds,) = cpu_in_turns(benchmark, lambda: cowi.tra_pocowista(gt, arms).certified, rounds=3)
    report(f"TRA-POCOWISTA, {n:,} arms, noise-free judge: seconds", seconds)
    shuffled = f"numpy.random.default_rng(0).permutation({n})"
    memory = peak_megabytes(f"import numpy, operator; cowi.tra_pocowista(operator.gt, {shuffled})")
    report("  MB, whole process", memory, most=200)


def test_race_on_many_arms(benchmark):
    learner, judge = cowi.Race(1000, rng=0), noisy_judge(cowi.instances.p2(1000, rng=0), 0)

    def tell_a_batch():
        for a, b in learner.ask_many(1000):
            learner.tell(a, b, judge(a, b))
        learner.tell(0, 1, judge(0, 1))  # A vote that was not asked for forces a new plan.

    benchmark.pedantic(learner.ask_many, (1000,), setup=tell_a_batch, rounds=9)
    report("Race, 1,000 arms: seconds for ask_many(1000)", benchmark.stats["median"], most=0.5)
    report("  MB, whole process", peak_megabytes("cowi.Race(1000).ask_many(1000)"), most=200)


def test_a_million_learners():
    code = """
for k in range({}):
    learner = (cowi.Pocowista, cowi.TraPocowista, cowi.Race)[k % 3](3)
    learner.tell(*learner.ask(), 1)
"""
    few, many = (peak_megabytes(code.format(count)) for count in (10**4, 10**6))
    report("Peak memory after a million learners, over that after 10,000", many / few, most=1.02)
