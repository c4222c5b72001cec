"""Compiled runs against the plain compiled loop."""

from functools import partial

import pytest

import cowi
from cowi._algorithms.catalogue import title_of
from cowi.instances import p1, p2, ternary
from measuring import cpu_in_turns, in_turns, report
from plain import pseudocode

CLASSES = {
    name: [draw(20, rng=seed) for seed in range(20)]
    for name, draw in {"P1": p1, "P2": p2, "ternary": ternary}.items()
}


def duels(algorithm, instances, runs, workers=1):
    return cowi.simulate(algorithm, instances, runs=runs, workers=workers, rng=0).duels.sum()


@pytest.mark.parametrize(("name", "floor"), [("P1", 25), ("P2", 92), ("ternary", None)])
def test_pocowista(name, floor, benchmark, compiled):
    instances = CLASSES[name]
    ours, loop, scipy = cpu_in_turns(
        benchmark,
        partial(duels, "pocowista", instances, 100),
        partial(compiled.loop, instances),
        partial(pseudocode, instances[0], 4),
    )
    report(f"POCOWISTA on {name}: ns a duel", ours * 1e9)
    report("  the plain loop: ns a duel", loop * 1e9)
    report("  times as fast as the plain loop", loop / ours, least=floor)
    if name == "P2":
        report("  the same, against the aim", loop / ours, least=150)
        report("  times as fast as the pseudocode with SciPy", scipy / ours, least=10_000)


@pytest.mark.parametrize("tie", [0, 0.2])
def test_a_close_pair(tie, benchmark):
    close = cowi.Preferences([[0, 0.5005 * (1 - tie)], [0.4995 * (1 - tie), 0]])
    ours, on_p2 = cpu_in_turns(
        benchmark,
        partial(duels, "pocowista", close, 200),
        partial(duels, "pocowista", CLASSES["P2"], 100),
    )
    report(f"POCOWISTA on one pair at 50.05%, with {tie:.0%} ties: ns a duel", ours * 1e9)
    report("  times as fast a duel as on P2", on_p2 / ours, least=None if tie else 8)
    if not tie:
        report("  the same, against the aim", on_p2 / ours, least=50)


@pytest.mark.parametrize("name", ["savage", "pbr_ccso"])
def test_round_robins(name, benchmark, compiled):
    instances = CLASSES["P2"]
    ours, loop = cpu_in_turns(
        benchmark, partial(duels, name, instances, 10), partial(compiled.loop, instances)
    )
    report(f"{title_of(name)} on P2: ns a duel", ours * 1e9)
    report("  times as fast as the plain loop", loop / ours)


def test_two_threads(benchmark):
    work = partial(duels, "pocowista", CLASSES["P2"], 400)
    two, one = in_turns(benchmark, partial(work, 2), work, rounds=25)
    report("Two threads: times as fast as one", one / two, least=1.8)


@pytest.mark.parametrize("n", [20, 100])
def test_compiled_judge(n, benchmark, compiled):
    """Whole calls are timed, so short runs also show the fixed cost of one call."""
    instances = [p2(n, rng=seed) for seed in range(20 if n == 20 else 1)]
    ours, loop, judge = cpu_in_turns(
        benchmark,
        lambda: sum(cowi.pocowista(compiled.judge(p), n, rng=0).duels for p in instances),
        partial(compiled.loop, instances),
        partial(compiled.judge_alone, instances[0], 10**6),
        rounds=20,
    )
    report(
        f"A compiled judge on P2 with {n} arms: ns of overhead a duel", (ours - judge) * 1e9, most=5
    )
    report("  times as fast as the plain loop, judge included", loop / ours, least=8)
    report("  the same, against the aim", loop / ours, least=12)


@pytest.mark.parametrize(("n", "runs"), [(20, 2000), (200, 20), (2000, 1)])
def test_growth(n, runs, benchmark):
    instance = p2(n, rng=0)
    (each,) = cpu_in_turns(benchmark, partial(duels, "pocowista", instance, runs), rounds=3)
    report(f"POCOWISTA on P2 with {n:,} arms: duels", duels("pocowista", instance, runs) / runs)
    report("  ns a duel", each * 1e9)
