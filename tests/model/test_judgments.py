import numpy as np
import pytest

import cowi
from cowi import Judgments
from helpers import mirrored, votes_of

A, B = ["x", "y", "z", "x"], ["y", "x", "x", "y"]
EXPECTED = {("x", "y"): (1, 1, 1), ("x", "z"): (1, 0, 0)}


@pytest.mark.parametrize(
    "outcome",
    [
        ["win", "tie", "loss", "loss"],
        [cowi.Outcome.WIN, 2, False, np.int8(3)],
        ["model_a", "tie (bothbad)", "model_b", "model_b"],
        ["x", "draw", "x", "y"],
    ],
)
def test_from_columns(outcome):
    assert votes_of(Judgments.from_columns(A, B, outcome)) == EXPECTED


@pytest.mark.parametrize(
    ("module", "kind"), [("numpy", "array"), ("pandas", "Series"), ("polars", "Series")]
)
def test_from_columns_of_other_libraries(module, kind):
    column = getattr(pytest.importorskip(module), kind)
    votes = Judgments.from_columns(column(A), column(B), column([1, 2, 3, 3]))
    assert votes_of(votes) == EXPECTED
    assert {type(name) for name in votes.names} == {str}
    with pytest.warns(UserWarning, match="skipped 3 rows without an outcome"):
        Judgments.from_columns(column(A), column(B), column(["win", None, None, None]))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ((A, B, [1, 0, 1, 1]), r"row 1: unknown outcome 0 for the pair \('y', 'x'\)"),
        ((A, B, [1, 1, 0.5, 1]), "row 2: unknown outcome 0.5"),
        ((A, B, [1]), "equally long"),
        ((["b"], ["a"], ["a"]), "ambiguous"),
        (([None], ["a"], [1]), "lacks a name"),
    ],
)
def test_bad_columns(columns, message):
    with pytest.raises(ValueError, match=message):
        Judgments.from_columns(*columns)


def test_adding_matches_arms_by_name():
    first = Judgments.from_columns(A[:1], B[:1], ["win"])
    second = Judgments.from_columns(A[1:], B[1:], ["tie", "loss", "loss"])
    assert votes_of(first + second) == votes_of(second + first) == EXPECTED
    assert first + second == Judgments((first + second).counts, ["x", "y", "z"])


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (mirrored([[[-1, 0, 0]] * 2] * 2), "negative"),
        (mirrored([[[0.5, 0, 0]] * 2] * 2), "fractional"),
        (np.full((2, 2, 3), np.nan), "finite"),
        (mirrored([[[1e19, 0, 0]] * 2] * 2), "at most"),
        (np.ones((2, 2, 3)), "0 when i is j"),
        ([[[0, 0, 0], [2, 0, 1]], [[2, 0, 1], [0, 0, 0]]], "reverse"),
        (np.zeros((2, 2)), "shape"),
    ],
)
def test_bad_counts(counts, message):
    with pytest.raises(ValueError, match=message):
        Judgments(counts)
