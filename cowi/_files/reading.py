"""Reading votes and matrices from files."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from cowi._files.containers.formats import open_tables
from cowi._files.containers.frames import frame_table
from cowi._files.containers.table import Table
from cowi._files.containers.text import PathLike, label_of
from cowi._files.matrix import likeliest_matrix, read_matrix
from cowi._files.votes.counting import Counted, count_votes, described
from cowi._files.votes.diagnosis import no_layout
from cowi._files.votes.layouts import find_votes
from cowi._files.votes.options import ReadOptions
from cowi._files.votes.pooling import pooled
from cowi._model.diagnostics import Diagnostic, labelled
from cowi._model.frames import is_frame
from cowi._model.look_alikes import case_notes
from cowi._model.preferences import Preferences
from cowi._model.votes import Votes

# A path, or a pandas or Polars frame. Neither library is needed to name the type.
Source = PathLike | Any


def load_votes(
    paths: Sequence[Source], options: ReadOptions, known: Mapping[str, Counted] | None = None
) -> tuple[Votes, list[str]]:
    """The votes of different files, added up, and lines that say how they were read.

    `known` has the files that the store has read already, by their labels.
    """
    files, readings = {}, defaultdict(list)
    for path in paths:
        label = source_label(path)
        if known and label in known:
            files[label] = known[label]
            continue
        file, reading, _ = _load(path, options, allow_matrix=False)
        assert isinstance(file, Counted)
        files[label] = file
        readings[reading].append(label)
    return pooled(files, options), _said(readings)


def load_votes_or_matrix(
    path: Source, options: ReadOptions
) -> tuple[Votes | Preferences, list[str], Sequence[Diagnostic]]:
    label = source_label(path)
    found, reading, notes = _load(path, options, allow_matrix=options.columns is None)
    if isinstance(found, Preferences):
        return found, _said({reading: [label]}), notes + labelled(label, case_notes(found.names))
    votes = pooled({label: found}, options)
    return votes, _said({reading: [label]}), votes.diagnostics


def source_label(path: Source) -> str:
    return "the frame" if is_frame(path) else label_of(path)


def _said(readings: Mapping[str, list[str]]) -> list[str]:
    """One line for all the files that were read alike."""
    return [
        f"{first}{f' and {len(more):,} more' if more else ''}: {reading}"
        for reading, (first, *more) in readings.items()
        if reading
    ]


@contextmanager
def _tables(path: Source, options: ReadOptions, notes: list[Diagnostic]) -> Iterator[list[Table]]:
    if is_frame(path):
        yield [frame_table(path, source_label(path))]
    else:
        with open_tables(path, options.encoding, options.sheet, notes) as tables:
            yield tables


def _load(
    path: Source, options: ReadOptions, allow_matrix: bool
) -> tuple[Counted | Preferences, str, list[Diagnostic]]:
    """What the file holds, how it was read, and the notes on it."""
    label = source_label(path)
    notes: list[Diagnostic] = []
    found: Counted | Preferences
    with _tables(path, options, notes) as tables:
        if recognised := find_votes(tables, options, label):
            table, layout = recognised
            found = count_votes(table, layout, options, label)
            reading = "" if layout.is_bare and table.sheet is None else described(table, layout)
        elif allow_matrix and (matrix := likeliest_matrix(tables, label)):
            found = read_matrix(matrix, label)
            reading = "" if matrix.sheet is None else f"the matrix in {matrix.sheet!r}"
        else:
            raise no_layout(tables, options, label)
    notes = labelled(label, notes)
    if isinstance(found, Counted):
        found = replace(found, votes=found.votes.noting(notes))
    return found, reading, notes
