"""What every reader of rows does: blank and ragged rows, repeated headers, names and items."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from itertools import islice
from typing import Any

from cowi._core.votes.items import TextTable
from cowi._files.cells import checked_name, number_in, text_in
from cowi._files.containers.table import Nested, Table
from cowi._files.votes.layouts import Layout
from cowi._files.votes.options import ReadOptions
from cowi._files.votes.outcomes import flat, is_blank
from cowi._files.votes.spare import watched, watches_for
from cowi._files.votes.titles import key_of
from cowi._model.arms import MOST_RACE_ARMS
from cowi._model.diagnostics import Code, Diagnostic
from cowi._model.tally import Tally, counted
from cowi._model.votes import Votes

# Bounds on what is remembered of cells, so that memory does not follow the number of rows.
MOST_REMEMBERED = 20_000
LONGEST_REMEMBERED = 2_000


class Labels(Sequence[Hashable]):
    """The items of a file, as a sequence."""

    def __init__(self, table: TextTable) -> None:
        self._table = table

    def __len__(self) -> int:
        return len(self._table)

    def __getitem__(self, place: Any) -> Any:
        found = range(len(self))[place]
        if isinstance(found, range):
            return tuple(map(self._table.entry, found))
        return self._table.entry(found)

    def __iter__(self) -> Iterator[str]:
        return map(self._table.entry, range(len(self)))

    def __reduce__(self) -> tuple[type, tuple[Any]]:
        return tuple, (self[:],)


class RowReader(ABC):
    def __init__(self, table: Table, layout: Layout, options: ReadOptions) -> None:
        self.table, self.layout, self.options = table, layout, options
        self.width = len(layout.header)
        self.columns = layout.arms + layout.deciding + layout.weight
        self.item_columns = layout.item if layout.keeps_items else ()
        spare = [column for column in range(self.width) if column not in self.columns]
        self.free_text = tuple(spare if table.delimiter not in (None, " ") else ())
        self.labels = TextTable()
        self.tally = Tally(MOST_RACE_ARMS, Labels(self.labels))
        self.known_arms: dict[str, int] = {}
        self.notes: list[Diagnostic] = []
        self.merged_in_rows = 0
        self._watches = watches_for(layout, options)
        self.rows = watched(table.rows, self._watches)  # those below the header
        self._titles = [key_of(layout.header[column]) for column in self.columns]
        self._swallowed, self._first_swallowed = 0, ""

    def read_all(self) -> None:
        for above in list(islice(self.table.rows, self.layout.rows_before_votes))[:-1]:
            if sum(map(bool, above)) >= max(len(self.columns), 2):
                self.tally.skipped["above the header"] += 1
        self.read_rows()
        if self._swallowed:
            self.notes.append(
                Code.STRAY_QUOTE(
                    f"a quoted cell that ends on {self._first_swallowed} holds lines that look "
                    "like votes. If its quote is a stray one, remove it: "
                    f"{counted(self._swallowed, 'line')} in such cells did not count"
                )
            )

    def read_rows(self) -> None:
        for row in self.rows:
            self.read(row)

    def check_whole(self) -> None:
        """Refuse or note what no single row shows."""
        for watch in self._watches:
            self.notes += watch.notes()

    def votes(self) -> Votes:
        return Votes.from_tally(self.tally)

    def read(self, row: list[str]) -> None:
        if not any(cell.strip("\x1a \t\xa0") for cell in row):
            return
        # Only a delimiter can make a cell too many. In a workbook, that is a note.
        if self.table.sheet is None and any(map(str.strip, row[self.width :])):
            raise ValueError(
                f"{len(row)} cells under a header of {self.width}: "
                "quote any cell that holds the delimiter"
            )
        self.inspect(row)
        row = row + [""] * (self.width - len(row))
        if self._is_header(row):
            self.tally.skipped["repeating the header"] += 1
            self.start_section()
        else:
            self.count(row)

    def _is_header(self, row: list[str]) -> bool:
        if key_of(row[self.columns[0]]) not in self._titles:
            return False
        keys = [key_of(row[column]) for column in self.columns]
        if not all(self._titles) or set(keys) != set(self._titles):
            return False
        if keys != self._titles:
            raise ValueError(
                "the header comes again with its columns in another order: "
                "keep the two parts as two files"
            )
        return True

    def start_section(self) -> None:  # noqa: B027 - most readers need not know
        """A second header starts what was once a file of its own."""

    @abstractmethod
    def count(self, row: list[str]) -> None: ...

    def inspect(self, row: list[str]) -> None:
        """Look for rows that a stray quote has drawn into a cell."""
        if (delimiter := self.table.delimiter) is None:
            return
        first, *others = delimiter.join(row).splitlines() or [""]
        lines = [
            line.split(delimiter) for line in others if line.count(delimiter) == self.width - 1
        ]
        start = first.split(delimiter)
        if lines and len(start) >= self.width and self.is_vote(start, row):
            self._swallowed += sum(self.is_vote(cells, row) for cells in lines)
            if self._swallowed and not self._first_swallowed:
                self._first_swallowed = self.table.place().rpartition(", ")[2]

    def is_vote(self, cells: list[str], around: list[str]) -> bool:
        """Whether these cells, which were found inside the row `around`, would count."""
        names = {*self.tally.index, *(text_in(around[k]) for k in self.layout.arms if around[k:])}
        return all(text_in(cells[column]) in names for column in self.layout.arms)

    def arm(self, cell: str) -> int:
        if (known := self.known_arms.get(cell)) is not None and not isinstance(cell, Nested):
            return known
        index = self.tally.enrol(checked_name(flat(cell)))
        if len(self.known_arms) < MOST_REMEMBERED and len(cell) < LONGEST_REMEMBERED:
            self.learn_arm(cell, index)
        return index

    def learn_arm(self, cell: str, index: int) -> None:
        self.known_arms[cell] = index

    def skip(self, names: list[str], reason: str) -> None:
        """A row that gives no vote still names arms, unless it is a mere filler."""
        self.tally.skipped[reason] += 1
        tidied = set(map(text_in, names))
        if len(tidied) == len(names) and all(tidied):
            for cell in names:
                self.arm(cell)

    def label_of(self, row: list[str]) -> str | None:
        """None if the item's cell is empty."""
        cell, *turns = (row[column] for column in self.layout.item)
        label = cell.as_json() if isinstance(cell, Nested) else text_in(cell)
        turn = text_in(turns[0]).removesuffix(".0") if turns else ""
        # Some files leave out the first turn's number.
        return (label if turn in ("", "1") else f"{label}, turn {turn}") if label else None

    def item_of(self, row: list[str]) -> int | None:
        """The item's place among the labels, if the row's votes are to keep it."""
        label = self.label_of(row) if self.layout.keeps_items else None
        return None if label is None else self.labels.place(label)

    def weight_of(self, row: list[str]) -> int | None:
        """How often the row counts, or None if its count is blank."""
        if not self.layout.weight:
            return 1
        cell = flat(row[self.layout.weight[0]])
        return None if is_blank(cell) else int(number_in(cell, whole=True))
