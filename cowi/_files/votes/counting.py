"""Counting the rows of a table whose layout is known."""

from itertools import islice

from cowi._core.votes.rows import WINNER_IS, count_rows
from cowi._files.cells import checked_name, is_number, number_in, text_in
from cowi._files.containers.formats import placing_errors
from cowi._files.containers.table import Table
from cowi._files.votes.layouts import Layout, key_of
from cowi._files.votes.options import COLUMNS, OUTCOMES, ReadOptions
from cowi._model.outcome import Outcome
from cowi._model.spellings import (
    CANONICAL,
    COMMON,
    Meaning,
    Special,
    UnclearOutcome,
    interpret,
    plain,
)
from cowi._model.tally import Tally

# Bounds on what is remembered, so that memory does not follow the number of rows.
_MOST_REMEMBERED = 20_000
_LONGEST_REMEMBERED = 2_000


def count_votes(table: Table, layout: Layout, options: ReadOptions, tally: Tally) -> None:
    reader = _RowReader(layout, options, tally)
    with placing_errors(table):
        for above in list(islice(table.rows, layout.rows_before_votes))[:-1]:
            if sum(map(bool, above)) >= len(reader.columns):
                tally.skipped["above the header"] += 1
        count_rows(
            table.rows,
            len(layout.header),
            reader.columns,
            reader.known_arms,
            reader.known_outcomes,
            tally.ledger,
            reader.read,
        )


def meaning_of(
    text: str, a: str, b: str, spellings: dict[str, Meaning], options: ReadOptions
) -> Meaning:
    """Read one outcome. What the user has said about it comes first."""
    given = options.spellings.get(plain(text))
    if given is None and is_number(text):  # pandas writes 1 as 1.0 beside an empty cell
        given = options.spellings.get(text.removesuffix(".0").removesuffix(",0"))
    try:
        if given is Special.NAME:
            return interpret(text, a, b, {})
        meaning = given or interpret(text, a, b, spellings)
    except UnclearOutcome as error:
        why = "numbers are ambiguous, as tools code outcomes differently, so " * is_number(text)
        raise ValueError(f"{error}: {why}say what it means with {OUTCOMES}") from None
    if meaning is Special.BOTH_BAD and options.both_bad == "tie":
        return Outcome.TIE
    return meaning


class _RowReader:
    """Reads unfamiliar rows with care, and teaches the compiled loop what it learns."""

    def __init__(self, layout: Layout, options: ReadOptions, tally: Tally) -> None:
        self.layout, self.options, self.tally = layout, options, tally
        self.columns = layout.arms + layout.outcome + layout.scores + layout.counts
        self.known_arms: dict[str, int] = {}
        self.known_outcomes: dict[str | tuple[str, ...], int] = {}
        self.titles = [key_of(layout.header[column]) for column in self.columns]

    def read(self, row: list[str]) -> None:
        width = len(self.layout.header)
        if not any(cell.strip("\x1a \t\xa0") for cell in row):
            return
        if any(map(str.strip, row[width:])):
            raise ValueError(
                f"{len(row)} cells under a header of {width}: "
                "quote any cell that holds the delimiter"
            )
        row = row + [""] * (width - len(row))
        cells = [text_in(row[column]) for column in self.columns]
        a, b, *deciding = cells
        if all(self.titles) and list(map(key_of, cells)) == self.titles:
            self.tally.skipped["repeating the header"] += 1
        elif self.layout.counts:
            self._read_counts(a, b, deciding)
        else:
            meaning = self._meaning(a, b, deciding)
            if isinstance(meaning, Outcome):
                a, b = checked_name(a), checked_name(b)
            self.tally.vote(a, b, meaning)
            if isinstance(meaning, Outcome) and a != b:
                self._remember(row, a, b, deciding[0], meaning)

    def _read_counts(self, a: str, b: str, cells: list[str]) -> None:
        if not any(cells):
            self.tally.vote(a, b, Special.MISSING)
            return
        wins, ties, losses = (int(number_in(cell, whole=True)) for cell in cells)
        self.tally.add(checked_name(a), checked_name(b), wins, ties, losses)

    def _meaning(self, a: str, b: str, cells: list[str]) -> Meaning:
        stated: Meaning = Special.MISSING
        if self.layout.outcome:
            text, *cells = cells
            # cowi's own words under its own title, even if an arm is called "win".
            if self.titles[2] == "outcome" and text in CANONICAL.keys() - self.options.spellings:
                stated = CANONICAL[text]
            else:
                stated = meaning_of(text, a, b, self.layout.spellings, self.options)
        if not cells or any(COMMON.get(plain(cell)) is Special.MISSING for cell in cells):
            return stated
        first, second = map(number_in, cells)
        scored = Outcome(2 + (first < second) - (first > second))
        if isinstance(stated, Outcome) and stated is not scored:
            raise ValueError(
                f"the outcome {text!r} and the scores {first} to {second} disagree: "
                f"choose one layout with {COLUMNS}"
            )
        return scored if stated is Special.MISSING else stated

    def _remember(self, row: list[str], a: str, b: str, text: str, outcome: Outcome) -> None:
        cell_a, cell_b, *deciding = cells = [row[column] for column in self.columns]
        size = len(self.known_arms) + len(self.known_outcomes)
        if size > _MOST_REMEMBERED or sum(map(len, cells)) > _LONGEST_REMEMBERED:
            return
        for cell, name in ((cell_a, a), (cell_b, b)):
            if cell not in self.known_arms and plain(name) in self.layout.spellings:
                self.known_outcomes.clear()  # A spelling known so far may now be a name too.
            self.known_arms[cell] = self.tally.index[name]

        key = deciding[0] if len(deciding) == 1 else tuple(deciding)
        given = self.options.spellings.get(plain(text))
        spelled = plain(text) in self.layout.spellings and given is not Special.NAME
        only_a_spelling = spelled and text not in self.tally.index
        if not self.layout.outcome or isinstance(given, Outcome) or only_a_spelling:
            self.known_outcomes[key] = outcome
        elif not spelled and len(deciding) == 1 and text in (a, b) and not self.options.spellings:
            self.known_outcomes[key] = WINNER_IS + self.tally.index[text]
