"""Memory and stored learners."""

import gc
import pickle
import sys
from operator import gt

import pytest

import cowi
from helpers import ROOT

LEARNERS = [cowi.Pocowista, cowi.TraPocowista, cowi.Race]


@pytest.mark.parametrize("kind", LEARNERS)
def test_learners_leave_nothing_behind(kind):
    def blocks_after(count):
        for _ in range(count):
            learner = kind(5)
            learner.tell(*learner.ask(), "win")
            learner.result()
        gc.collect()
        return sys.getallocatedblocks()

    before = blocks_after(500)
    assert blocks_after(2000) - before < 200


@pytest.mark.parametrize("kind", LEARNERS)
def test_pickles_of_format_1_open(kind):
    """Each holds 40 made-up votes in which the later letter wins. Never regenerate them."""
    learner = pickle.loads(
        (ROOT / "tests/fixtures/format_1" / f"{kind.__name__}.pickle").read_bytes()
    )
    result = learner.result()
    assert type(learner) is kind
    assert (result.duels, result.delta, result.judgments.names) == (40, 0.01, tuple("abcdé"))
    assert result.judgments.counts[..., 0].sum() == 40
    while not learner.done:
        a, b = learner.ask()
        learner.tell(a, b, a > b)
    assert learner.result().winner == "é"


def test_other_objects_of_format_1_open():
    result, instance = pickle.loads((ROOT / "tests/fixtures/format_1/others.pickle").read_bytes())
    assert result == cowi.pocowista(gt, 3)
    assert (instance.names, instance.win.tolist()) == (("x", "y"), [[0, 0.5], [0.25, 0]])


@pytest.mark.parametrize("kind", LEARNERS)
def test_pickles_name_no_private_module_and_carry_a_format(kind):
    assert b"cowi._" not in pickle.dumps(kind(3))
    with pytest.raises(ValueError, match=r"format 4.*upgrade"):
        kind(3).__setstate__(kind(3).__getstate__() | {"format": 4})
