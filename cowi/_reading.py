"""The public readers of votes and matrices."""

from collections.abc import Mapping, Sequence

from cowi._files.reading import Source, source_label
from cowi._files.votes.options import ReadOptions
from cowi._model.diagnostics import warn_of
from cowi._model.judgments import Judgments, judgments_of
from cowi._model.outcome import Outcome
from cowi._model.preferences import Preferences
from cowi._study.pool import Pool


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
    votes, _ = Pool([path], options).read()
    warn_of(votes.diagnostics)
    return judgments_of(votes)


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
    found, _, notes = Pool([path], options).read_or_matrix()
    warn_of(notes)
    if isinstance(found, Preferences):
        return found
    try:
        return Preferences.from_judgments(judgments_of(found))
    except ValueError as error:
        raise ValueError(f"{source_label(path)}: {error}") from None
