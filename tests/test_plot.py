import io
import subprocess
import sys
from operator import gt

import numpy as np
import pytest

import cowi

figures = pytest.importorskip("matplotlib.figure")

NAMES = [r"$\nosuch{$", "costs $5 or $6", "Ελληνικά", "line\nbreak", "x" * 300]


@pytest.fixture
def ax():
    figure = figures.Figure(layout="constrained")
    yield figure.subplots()
    figure.savefig(io.BytesIO())


@pytest.mark.parametrize("draw", ["score_ranges", "duel_map"])
@pytest.mark.parametrize("max_duels", [0, None])
def test_names_stay_text(ax, draw, max_duels):
    assert getattr(cowi.plot, draw)(cowi.race(gt, NAMES, max_duels=max_duels), ax=ax) is ax
    labels = {label.get_text() for label in ax.get_yticklabels()}
    assert labels >= {*NAMES[:3], r"line\nbreak"}
    assert max(map(len, labels)) <= 32


def test_duel_map_shows_the_counts(ax):
    result = cowi.pocowista(gt, 100)
    assert (
        cowi.plot.duel_map(result, most=100, ax=ax).images[0].get_array().sum() == 2 * result.duels
    )


def test_duels_by_algorithm(ax):
    cowi.plot.duels_by_algorithm({"$one": [1, 3], "two$": 7}, ax=ax)
    assert [bar.get_width() for bar in ax.patches] == [2, 7]


def test_duels_against_delta_lie_between_the_bounds(ax):
    cowi.plot.duels_against_delta(cowi.instances.worst_case(6), [0.1, 1e-3, 1e-6], rng=0, ax=ax)
    duels, upper, lower = (np.array(line.get_ydata()) for line in ax.lines)
    assert ((lower < duels) & (duels < upper)).all()


@pytest.mark.parametrize(
    ("name", "draw", "low", "high"),
    [
        ("tra_pocowista", lambda n: cowi.instances.transitive(n, rng=n), 1.0, 1.35),
        ("pocowista", cowi.instances.worst_case, 1.9, 2.3),
    ],
)
def test_growth_with_n(ax, name, draw, low, high):
    cowi.plot.duels_against_n([draw(n) for n in (32, 64, 128, 256)], [name], runs=5, rng=0, ax=ax)
    assert low < np.polyfit(*np.log(ax.lines[0].get_data()), 1)[0] < high


def test_without_matplotlib_the_message_says_what_to_install():
    script = "import sys; sys.modules['matplotlib'] = None; import cowi.plot"
    assert (
        b"pip install matplotlib"
        in subprocess.run([sys.executable, "-c", script], capture_output=True).stderr
    )
