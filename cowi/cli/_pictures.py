"""The --plot flag."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import cowi
from cowi._model.result import Result
from cowi._report.console import note

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def add_plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="FILE", type=Path, help="save a picture (png, svg, pdf)")


def check_plot(path: Path | None) -> None:
    """Fail before the work, not after it."""
    if path is None:
        return
    import_module("cowi.plot")
    from matplotlib.backend_bases import FigureCanvasBase

    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"--plot needs a name that ends in .png, .svg or .pdf, not {path}")
    if not path.parent.is_dir():
        raise ValueError(f"--plot: the folder {path.parent} does not exist")


@contextmanager
def picture(path: Path, width: float, height: float) -> Iterator[Figure]:
    from matplotlib.figure import Figure

    figure = Figure((width, height), dpi=110, layout="constrained")
    with warnings.catch_warnings(record=True, action="always") as complaints:
        yield figure
        figure.savefig(path)
    if any("missing from" in str(complaint.message) for complaint in complaints or ()):
        note(f"{path}: no installed font has all the letters in the names")


def save_result(path: Path, result: Result) -> None:
    rows = min(len(result.lower), 40)
    with picture(path, 12 + 0.2 * rows, 4.5 + 0.15 * rows) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(1, 1 + rows / 40))
        cowi.plot.score_ranges(result, ax=left)
        cowi.plot.duel_map(result, ax=right)
