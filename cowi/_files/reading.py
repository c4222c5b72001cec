"""Reading votes and matrices from files."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from cowi._files.containers.formats import open_tables
from cowi._files.containers.frames import FRAME, frame_table, is_frame
from cowi._files.containers.table import Table
from cowi._files.containers.text import PathLike, label_of
from cowi._files.errors import Remark, labelled
from cowi._files.matrix import likeliest_matrix, read_matrix
from cowi._files.votes.counting import Counted, count_votes, described
from cowi._files.votes.diagnosis import no_layout
from cowi._files.votes.layouts import find_votes
from cowi._files.votes.options import ReadOptions
from cowi._files.votes.pooling import pooled
from cowi._model.checks import warn
from cowi._model.judgments import Judgments
from cowi._model.look_alikes import case_notes
from cowi._model.outcome import Outcome
from cowi._model.preferences import Preferences

# A path, or a pandas or Polars frame. Neither library is needed to name the type.
Source = PathLike | Any


def read_judgments(
    path: Source,
    *,
    columns: Sequence[str] | None = None,
    outcomes: Mapping[str, str | Outcome] | None = None,
    both_bad: str = "tie",
    encoding: str | None = None,
    sheet: str | None = None,
    item_column: str | None = None,
    repeats: str | None = None,
) -> Judgments:
    """Read votes from CSV, TSV, JSON, JSON Lines, xlsx, PGN, PrefLib or a data frame.

    Common layouts need no options. Anything unclear is a `ValueError` with the line and
    the option that settles it. Rows that are skipped or merged are counted in a warning.

    Parameters
    ----------
    path
        A file, gzipped or not; "-" for standard input; or a pandas or Polars frame, whose
        cells are read as the text that a file would hold.
    columns
        The titles of the two arms' columns, followed by those of the outcome, of two
        scores or ranks, of two or three counts, or of the raters. A dotted path reaches into
        JSON. Without a header, numbers from 1. End a score's title with ":low" or ":high" to
        say which wins.
    outcomes
        What values mean for the first arm: "win", "tie" or "loss"; or "skip", or "name"
        for the winner's name.
    both_bad : {"tie", "drop"}
        What to do with votes that call both sides bad.
    encoding
        For text that is not Unicode or Windows-1252.
    sheet
        For a workbook with several sheets of votes.
    item_column
        The title of the column that says what each vote was on, if it is not a usual one.
    repeats : {"merge", "count"}, optional
        Whether rows that share a pair and an item make one vote, or one each. The default
        is to merge, except in the file of `cowi run --items`, whose rows are fresh draws.
    """
    options = ReadOptions(columns, outcomes, both_bad, encoding, sheet, item_column, repeats)
    votes, notes = load_votes(path, options)
    _warn_of(notes)
    return votes


def read_preferences(
    path: Source,
    *,
    columns: Sequence[str] | None = None,
    outcomes: Mapping[str, str | Outcome] | None = None,
    both_bad: str = "tie",
    encoding: str | None = None,
    sheet: str | None = None,
    item_column: str | None = None,
    repeats: str | None = None,
) -> Preferences:
    """Read a matrix of P(row is preferred to column), or votes as `read_judgments` does.

    The observed frequencies of votes are taken as the truth, so every pair must have met.
    """
    options = ReadOptions(columns, outcomes, both_bad, encoding, sheet, item_column, repeats)
    instance, notes = load_preferences(path, options)
    _warn_of(notes)
    return instance


def _warn_of(notes: list[str]) -> None:
    for note in notes:
        if not isinstance(note, Remark):
            warn(note)


def load_votes(path: Source, options: ReadOptions) -> tuple[Judgments, list[str]]:
    return load_pooled([path], options)


def load_pooled(paths: Sequence[Source], options: ReadOptions) -> tuple[Judgments, list[str]]:
    """The votes of different files, added up."""
    files, readings, notes = {}, defaultdict(list), []
    for path in paths:
        label = _label(path)
        file, reading, remarks = _load(path, options, allow_matrix=False)
        assert isinstance(file, Counted)
        files[label] = file
        readings[reading].append(label)
        notes += remarks
    votes, overall = pooled(files, options)
    return votes, _said(readings) + notes + overall


def load_votes_or_matrix(
    path: Source, options: ReadOptions
) -> tuple[Judgments | Preferences, list[str]]:
    label = _label(path)
    found, reading, notes = _load(path, options, allow_matrix=options.columns is None)
    notes = _said({reading: [label]}) + notes
    if isinstance(found, Preferences):
        return found, notes + [labelled(label, note) for note in case_notes(found.names)]
    votes, overall = pooled({label: found}, options)
    return votes, notes + overall


def load_preferences(path: Source, options: ReadOptions) -> tuple[Preferences, list[str]]:
    found, notes = load_votes_or_matrix(path, options)
    if isinstance(found, Preferences):
        return found, notes
    try:
        return Preferences.from_judgments(found), notes
    except ValueError as error:
        raise ValueError(f"{_label(path)}: {error}") from None


def _label(path: Source) -> str:
    return FRAME if is_frame(path) else label_of(path)


def _said(readings: Mapping[str, list[str]]) -> list[str]:
    """One line for all the files that were read alike."""
    return [
        Remark(f"{first}{f' and {len(more):,} more' if more else ''}: {reading}")
        for reading, (first, *more) in readings.items()
        if reading
    ]


@contextmanager
def _tables(path: Source, options: ReadOptions, notes: list[str]) -> Iterator[list[Table]]:
    if is_frame(path):
        yield [frame_table(path)]
    else:
        with open_tables(path, options.encoding, options.sheet, notes) as tables:
            yield tables


def _load(
    path: Source, options: ReadOptions, allow_matrix: bool
) -> tuple[Counted | Preferences, str, list[str]]:
    """What the file holds, how it was read, and the notes on it."""
    label = _label(path)
    notes: list[str] = []
    found: Counted | Preferences
    with _tables(path, options, notes) as tables:
        if recognised := find_votes(tables, options, label):
            table, layout = recognised
            found = count_votes(table, layout, options, label)
            reading = "" if layout.is_bare and table.sheet is None else described(table, layout)
            notes += found.notes
        elif allow_matrix and (matrix := likeliest_matrix(tables, label)):
            found = read_matrix(matrix, label)
            reading = "" if matrix.sheet is None else f"the matrix in {matrix.sheet!r}"
        else:
            raise no_layout(tables, options, label)
    return found, reading, [labelled(label, note) for note in notes]
