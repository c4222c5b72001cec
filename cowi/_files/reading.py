"""Reading votes and matrices from files."""

from collections.abc import Mapping, Sequence

from cowi._files.containers.formats import open_tables
from cowi._files.containers.text import PathLike, label_of
from cowi._files.matrix import likeliest_matrix, read_matrix
from cowi._files.votes.counting import count_votes
from cowi._files.votes.layouts import find_votes, no_layout
from cowi._files.votes.options import ReadOptions
from cowi._model.arms import MOST_RACE_ARMS
from cowi._model.checks import warn
from cowi._model.judgments import Judgments
from cowi._model.outcome import Outcome
from cowi._model.preferences import Preferences
from cowi._model.tally import Tally


def read_judgments(
    path: PathLike,
    *,
    columns: Sequence[str] | None = None,
    outcomes: Mapping[str, str | Outcome] | None = None,
    both_bad: str = "tie",
    encoding: str | None = None,
    sheet: str | None = None,
) -> Judgments:
    """Read votes from CSV, TSV, JSON, JSON Lines or xlsx, gzipped or not.

    Common layouts need no options. Anything unclear is a `ValueError` with the line and
    the option that settles it. Skipped rows are counted in a warning.

    Parameters
    ----------
    path
        A file, or "-" for standard input.
    columns
        The titles of the two arms' columns, followed by that of the outcome, those of two
        scores, or those of wins, ties and losses. Without a header, numbers from 1.
    outcomes
        What values mean for the first arm: "win", "tie" or "loss"; or "skip", or "name"
        for the winner's name.
    both_bad : {"tie", "drop"}
        What to do with votes that call both sides bad.
    encoding
        For text that is not Unicode or Windows-1252.
    sheet
        For a workbook with several sheets of votes.
    """
    votes, notes = load_votes(path, ReadOptions(columns, outcomes, both_bad, encoding, sheet))
    for note in notes:
        warn(note)
    return votes


def read_preferences(
    path: PathLike,
    *,
    columns: Sequence[str] | None = None,
    outcomes: Mapping[str, str | Outcome] | None = None,
    both_bad: str = "tie",
    encoding: str | None = None,
    sheet: str | None = None,
) -> Preferences:
    """Read a matrix of P(row is preferred to column), or votes as `read_judgments` does.

    The observed frequencies of votes are taken as the truth, so every pair must have met.
    """
    options = ReadOptions(columns, outcomes, both_bad, encoding, sheet)
    instance, notes = load_preferences(path, options)
    for note in notes:
        warn(note)
    return instance


def load_votes(path: PathLike, options: ReadOptions) -> tuple[Judgments, list[str]]:
    votes, notes = _load(path, options, allow_matrix=False)
    assert isinstance(votes, Judgments)
    return votes, notes


def load_preferences(path: PathLike, options: ReadOptions) -> tuple[Preferences, list[str]]:
    found, notes = _load(path, options, allow_matrix=options.columns is None)
    if isinstance(found, Preferences):
        return found, notes
    try:
        return Preferences.from_judgments(found), notes
    except ValueError as error:
        raise ValueError(f"{label_of(path)}: {error}") from None


def _load(
    path: PathLike, options: ReadOptions, allow_matrix: bool
) -> tuple[Judgments | Preferences, list[str]]:
    label = label_of(path)
    notes: list[str] = []
    found: Judgments | Preferences
    with open_tables(path, options.encoding, options.sheet, notes) as tables:
        if recognised := find_votes(tables, options, label):
            tally = Tally(MOST_RACE_ARMS)
            count_votes(*recognised, options, tally)
            found = Judgments._from_rows(tally.names(), tally.ledger.rows())
            notes += tally.notes()
        elif allow_matrix and (table := likeliest_matrix(tables)):
            found = read_matrix(table, label)
        else:
            raise no_layout(tables, options, label)
    return found, [f"{label}: {note}" for note in notes]
