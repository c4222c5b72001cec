import io

import numpy as np
import pytest

import cowi
from helpers import ranked

figures = pytest.importorskip("matplotlib.figure")


@pytest.fixture
def ax():
    figure = figures.Figure((5, 4), dpi=30)
    yield figure.subplots()
    figure.savefig(io.BytesIO())


def labels(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_the_ranking_draws_the_table(ax):
    names = [r"$\nosuch{$", "b", "c", "d"]
    result = cowi.race(lambda a, b: a < b, names, max_duels=12, rng=0)
    table = result.table()
    assert labels(cowi.plot.ranking(result, ax=ax)) == table["arm"]
    ranges = sorted((s[0, 1], *s[:, 0]) for lines in ax.collections for s in lines.get_segments())
    assert ranges == list(zip(range(4), table["rank_low"], table["rank_high"], strict=True))
    assert "estimated" in ax.get_xlabel()


def test_only_certified_pairs_are_marked(ax):
    counts = np.zeros((3, 3, 3), int)
    for (i, j), tally in {(2, 0): (60, 0, 0), (2, 1): (2, 0, 0), (1, 0): (3, 90, 2)}.items():
        counts[i, j], counts[j, i] = tally, tally[::-1]
    result = cowi.Race(judgments=cowi.Judgments(counts)).result()
    assert labels(cowi.plot.head_to_head(result, ax=ax)) == ["2", "1", "0"]
    assert {line.get_label(): line.get_xydata().tolist() for line in ax.lines} == {
        "certified win": [[2, 0]],
        "certified loss": [[0, 2]],
        "certified level": [[2, 1], [1, 2]],
    }


@pytest.mark.parametrize(("runs", "max_duels"), [(1, None), (50, None), (5, 0)])
def test_every_run_is_in_the_histogram(ax, runs, max_duels):
    played = cowi.simulate("race", ranked([0, 1, 2]), runs=runs, max_duels=max_duels, rng=0)
    assert sum(bar.get_height() for bar in cowi.plot.duels_of_runs(played, ax=ax).patches) == runs


@pytest.mark.parametrize(("n", "scale"), [(20, "linear"), (80, "log")])
def test_first_place_is_on_the_axis_of_ranks(ax, n, scale):
    cowi.plot.ranking(cowi.Race(n).result(), ax=ax)
    assert (ax.get_xscale(), ax.get_xticklabels()[0].get_text()) == (scale, "1")
