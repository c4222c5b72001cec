"""The bounds, against reference values and the formulas as printed."""

import numpy as np
import pytest

import cowi
import twins
from cowi import bounds, instances
from helpers import pair, ranked

APPENDIX = cowi.Preferences([[0, 0.5, 0.5], [0.25, 0, 0.5], [0.25, 0.25, 0]])


def test_reference_values():
    assert bounds.ppr_1v1((0.5, 0.25, 0.25), 0.01) == pytest.approx(8589.45, abs=0.005)
    assert bounds.lower(APPENDIX, 0.05, refined=False) == 0
    assert bounds.lower(APPENDIX, 0.05) == pytest.approx(18.35336, abs=5e-6)
    assert bounds.upper(APPENDIX, 0.03) == pytest.approx(3 * 8589.45, abs=0.02)
    assert bounds.upper(APPENDIX, 0.03, algorithm="tra_pocowista") == pytest.approx(
        2 * 8589.45, abs=0.02
    )


@pytest.mark.parametrize("draw", [instances.p1, instances.ternary, instances.transitive])
@pytest.mark.parametrize("refined", [False, True])
def test_lower_bound_matches_exact_binomials(draw, refined):
    drawn = [draw(2 + seed % 14, rng=seed) for seed in range(80)]
    unique = [instance for instance in drawn if len(instance.winners) == 1]
    assert len(unique) > 30
    for instance in unique:
        expected = twins.lower_bound(instance, 0.05, refined)
        assert bounds.lower(instance, 0.05, refined=refined) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["pocowista", "tra_pocowista"])
def test_simulated_duels_lie_between(name):
    for instance in (APPENDIX, *(instances.transitive(9, levels=999, rng=s) for s in range(5))):
        duels = cowi.simulate(name, instance, runs=100, rng=0).duels.mean()
        assert bounds.lower(instance, 0.05) < duels < bounds.upper(instance, 0.05, algorithm=name)


@pytest.mark.parametrize("ties", [False, True])
def test_a_thousand_arms_and_tiny_delta(ties):
    instance = instances.worst_case(1000, ties=ties)
    assert 1e8 < bounds.lower(instance, 1e-300) < bounds.upper(instance, 1e-300) < np.inf


def test_trivial_cases_are_zero():
    assert bounds.lower(APPENDIX, 0.9) == bounds.lower(ranked([0]), 0.1) == 0
    assert bounds.upper(ranked([0]), 0.1) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bounds.lower(pair(0.1, 0.1), 0.05), "unique winner"),
        (lambda: bounds.lower(pair(1, 0), 0.05), "zero probability"),
        (lambda: bounds.lower(pair(0.4, 0.2), 0.05), "unique most likely"),
        (lambda: bounds.upper(pair(0.5, 0.5), 0.05), "unique most likely"),
        (
            lambda: bounds.upper(instances.p1(9, rng=0), 0.05, algorithm="tra_pocowista"),
            "transitive",
        ),
        (lambda: bounds.ppr_1v1((0.4, 0.4, 0.2), 0.05), "unique most likely"),
        (lambda: bounds.ppr_1v1((0.4, 0.4), 0.05), "three numbers"),
        (lambda: bounds.upper(APPENDIX, 0), "delta"),
    ],
)
def test_failed_conditions_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
