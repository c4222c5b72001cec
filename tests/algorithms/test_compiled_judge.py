import ctypes
from functools import partial

import numpy as np
import pytest
from scipy import LowLevelCallable

import cowi
from helpers import judge_by_rank, noisy_judge, pair

JUDGE = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, ctypes.c_int, ctypes.c_void_p)
RANK = [1, 3, 3, 0, 2]
BY_RANK = LowLevelCallable(JUDGE(lambda i, j, _: judge_by_rank(RANK)(i, j)))
ALGORITHMS = [
    cowi.pocowista,
    cowi.tra_pocowista,
    cowi.race,
    partial(cowi.baselines.select, gap=0.2),
]


def ignoring_data(judge):
    return lambda i, j, _: judge(i, j)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_it_runs_like_the_same_judge_in_python(algorithm):
    assert algorithm(BY_RANK, 5, rng=0) == algorithm(judge_by_rank(RANK), 5, rng=0)


@pytest.mark.parametrize("max_duels", [None, 1, 777])
@pytest.mark.parametrize("seed", range(3))
def test_with_noise_it_stops_at_the_same_duel_as_in_python(seed, max_duels):
    instance = cowi.instances.ternary(6, rng=seed)
    compiled = LowLevelCallable(JUDGE(ignoring_data(noisy_judge(instance, seed))))
    in_python = cowi.pocowista(noisy_judge(instance, seed), 6, max_duels=max_duels)
    assert cowi.pocowista(compiled, 6, max_duels=max_duels) == in_python


def test_counts_beyond_16_bits_stay_exact():
    even = pair(0.5, 0.5)
    compiled = LowLevelCallable(JUDGE(ignoring_data(noisy_judge(even, 0))))
    found = cowi.ppr_1v1(compiled, 0, 1, delta=1e-9, max_duels=150_000)
    assert found == cowi.ppr_1v1(noisy_judge(even, 0), 0, 1, delta=1e-9, max_duels=150_000)
    assert found.duels == 150_000


def test_the_votes_before_a_bad_value_are_kept():
    answers = iter([1, 2, 3, 1, 7])
    with pytest.raises(ValueError, match="returned 7") as caught:
        cowi.pocowista(LowLevelCallable(JUDGE(lambda *_: next(answers))), 2)
    assert caught.value.cowi_judgments.counts[0, 1].tolist() == [2, 1, 1]


def test_it_gets_indices_and_the_result_has_names():
    assert cowi.pocowista(BY_RANK, list("vwxyz")).winner in "wx"
    assert cowi.ppr_1v1(BY_RANK, 4, 1).outcome is cowi.Outcome.LOSS


def test_numba_with_user_data():
    numba = pytest.importorskip("numba")

    @numba.cfunc("intc(intc, intc, voidptr)")
    def judge(i, j, data):
        rank = numba.carray(data, 3, np.int64)
        return 1 if rank[i] > rank[j] else 3

    rank = np.array([0, 5, 2])
    assert (
        cowi.race(LowLevelCallable(judge.ctypes, rank.ctypes.data_as(ctypes.c_void_p)), 3).winner
        == 1
    )


def test_cffi():
    ffi = pytest.importorskip("cffi").FFI()
    judge = ffi.callback("int(int, int, void *)", lambda i, j, _: 1 if i > j else 3)
    assert cowi.pocowista(LowLevelCallable(judge), 4).winner == 3


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("value", [0, 4, -1])
def test_other_values_are_an_error(algorithm, value):
    with pytest.raises(ValueError, match=rf"returned {value} for the pair \('[xy]', '[xy]'\)"):
        algorithm(LowLevelCallable(JUDGE(lambda *_: value)), ["x", "y"])


def test_a_wrong_signature_is_an_error():
    wrong = LowLevelCallable(ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs))
    with pytest.raises(ValueError, match=r"signature.*double \(double\)"):
        cowi.pocowista(wrong, 2)
