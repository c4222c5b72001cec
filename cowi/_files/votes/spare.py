"""Watching the columns that a layout leaves out, for cells that contradict the reading."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterator
from itertools import chain

from cowi._files.cells import is_number
from cowi._files.containers.table import Nested
from cowi._files.votes import shapes
from cowi._files.votes.layouts import BY_ITEM, Layout
from cowi._files.votes.options import COUNT_REPEATS, ReadOptions, columns_option, item_option
from cowi._files.votes.outcomes import Verdicts, is_blank
from cowi._files.votes.shapes import Rule
from cowi._files.votes.titles import key_of, may_count, names_a_rater, words_of
from cowi._model.diagnostics import Code, Diagnostic
from cowi._model.outcome import Outcome

CELLS_SEARCHED_FOR_ITEMS = 200_000
ROWS_SEARCHED_FOR_ITEMS = 5_000

_DECIDED = (Rule.FIRST_WINS, Rule.MARKED_TIES)
_TIES = {case(word) for word in shapes.TIE_WORDS for case in (str.lower, str.title, str.upper)}


class Watch(ABC):
    """One doubt about the spare columns. It has nothing to do if `columns` is empty."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self.layout, self.options = layout, options
        self.titles = [title.strip()[:80] for title in layout.header]
        used = layout.arms + layout.deciding + layout.weight + layout.item + layout.duel
        spare = (k for k in range(len(self.titles)) if k not in used)
        self.columns = list(filter(self.suspects, spare))

    @abstractmethod
    def suspects(self, column: int) -> bool: ...

    @abstractmethod
    def see(self, row: list[str]) -> bool:
        """Whether further rows are wanted. A ValueError refuses this one."""

    def notes(self) -> list[Diagnostic]:
        """After the last row. A ValueError refuses the file."""
        return []

    def pair_in(self, row: list[str]) -> frozenset[str]:
        return frozenset(row[arm].strip() for arm in self.layout.arms)


class Measures(Watch):
    """Rows on one item that measure different things must not be merged or compared."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        super().__init__(layout, options)
        self._first: dict[Hashable, str] = {}

    def suspects(self, column: int) -> bool:
        merges = self.layout.rule in BY_ITEM or (self.layout.item and self.layout.merges)
        words = words_of(self.titles[column]) - {"name", "type", "id", "eval", "evaluation"}
        return bool(merges) and len(words) == 1 and words <= shapes.MEASURES

    def see(self, row: list[str]) -> bool:
        item = tuple(row[k].strip() for k in self.layout.item)
        pair = None if self.layout.rule in BY_ITEM else self.pair_in(row)
        for column in self.columns if item[0] else ():
            title, cell = self.titles[column], row[column].strip()
            # Numbers under "metric" are its values, not its names.
            if not cell or (is_number(cell) and "id" not in words_of(title)):
                continue
            if (first := self._first.setdefault((column, item, pair), cell)) != cell:
                raise ValueError(
                    f"rows on the item {item[0][:80]!r} differ in {title!r}, as {first[:80]!r} and "
                    f"{cell[:80]!r}, and would be mixed: keep the rows of one {title!r}, or remove "
                    "that column if they are on one scale and may be merged"
                )
        return True


class Ties(Watch):
    """Between a winner and a loser, a cell that says "draw" must not count as a win."""

    def suspects(self, column: int) -> bool:
        return self.layout.rule in _DECIDED

    def see(self, row: list[str]) -> bool:
        if _TIES.isdisjoint(row) or self._is_marked(row):
            return True
        for column in self.columns:
            if row[column] in _TIES:
                raise ValueError(
                    f"{self.titles[column]!r} says {row[column]!r}, but the row would count as a "
                    "win: if that column marks ties, title it 'result', and else remove it"
                )
        return True

    def _is_marked(self, row: list[str]) -> bool:
        marks = [row[column] for column in self.layout.deciding]
        return Verdicts(self.layout, self.options)("", "", marks) != [Outcome.WIN]


class Counts(Watch):
    """A table that never repeats a pair and outcome may be a summary, with a count beside it."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        super().__init__(layout, options)
        self._seen: set[tuple[str, ...]] = set()
        self._pairs: set[frozenset[str]] = set()
        self._numbers: dict[int, list[int]] = {column: [] for column in self.columns}

    def suspects(self, column: int) -> bool:
        layout = self.layout
        if layout.weight or self.options.repeats == "count":
            return False
        is_last = column == len(self.titles) - 1 and not layout.item
        has_outcome = layout.rule in (Rule.OUTCOME, Rule.LOSER, *_DECIDED)
        return has_outcome and (is_last or may_count(self.titles[column]))

    def see(self, row: list[str]) -> bool:
        vote = tuple(row[k] for k in self.layout.arms + self.layout.deciding)
        if vote in self._seen:
            self._numbers.clear()
        self._seen.add(vote)
        self._pairs.add(self.pair_in(row))
        for column in list(self._numbers):
            cell = row[column].strip().removesuffix(".0")
            if cell.isdecimal() and len(cell) < 20:
                self._numbers[column].append(int(cell))
            elif not is_blank(cell):
                del self._numbers[column]
        return bool(self._numbers)

    def notes(self) -> list[Diagnostic]:
        for column, numbers in self._numbers.items():
            title = self.titles[column]
            if may_count(title) and set(numbers) - {1}:
                raise ValueError(
                    f"no pair and outcome comes twice, and {title!r} looks like their count: "
                    f"if it is, {self._how(column)}. To count each row once, set {COUNT_REPEATS}"
                )
            is_summary = len(numbers) >= max(3, 1.5 * len(self._pairs))
            is_varied = is_summary and numbers != sorted(numbers) and max(numbers) > len(numbers)
            if is_varied and not _is_person(title):
                return [
                    Code.COLUMN_UNUSED(
                        f"no pair and outcome comes twice, and each row counts once: if {title!r} "
                        "says how often it occurred, title that column 'count'"
                    )
                ]
        return []

    def _how(self, column: int) -> str:
        deciding = () if self.layout.rule in _DECIDED else self.layout.deciding[:1]
        titles = [self.titles[k] for k in (*self.layout.arms, *deciding, column)]
        return f"set {columns_option(titles)}"


class Items(Watch):
    """Rows that repeat a pair on one thing, under a title that is not taken for the item."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        super().__init__(layout, options)
        self._rater = next((k for k, title in enumerate(self.titles) if _is_person(title)), None)
        # Cells may be long texts, so each is kept as the number of its hash.
        self._numbers: dict[int, int] = {}
        self._pairs: list[int] = []
        self._raters: list[int] = []
        self._values: dict[int, list[int | None]] = {column: [] for column in self.columns}
        self._most = min(ROWS_SEARCHED_FOR_ITEMS, CELLS_SEARCHED_FOR_ITEMS // len(self.titles))

    def suspects(self, column: int) -> bool:
        title, layout = self.titles[column], self.layout
        if layout.item or len(layout.arms) != 2 or self.options.repeats is not None or not title:
            return False
        return not _is_person(title) and words_of(title).isdisjoint(shapes.NOT_ITEMS)

    def see(self, row: list[str]) -> bool:
        self._pairs.append(self._number(self.pair_in(row)))
        self._raters.append(0 if self._rater is None else self._number(row[self._rater]))
        for column, values in self._values.items():
            cell = "" if isinstance(row[column], Nested) else row[column].strip()
            values.append(self._number(cell) if cell else None)
        return len(self._pairs) < self._most

    def _number(self, value: Hashable) -> int:
        return self._numbers.setdefault(hash(value), len(self._numbers))

    def notes(self) -> list[Diagnostic]:
        found = [(self._evidence(column), column) for column in self.columns]
        (strength, _, repeats), column = max(found, key=lambda each: each[0])
        if not strength:
            return []
        title, rows = self.titles[column], len(self._pairs)
        return [
            Code.REPEATS_SUSPECTED(
                f"{repeats:,} of {'the first ' * (rows >= self._most)}{rows:,} rows repeat a pair "
                f"and its {title!r}, and each counts. If they judge the same thing, they are not "
                f"independent and a winner may be false: set {item_option(title)}"
            )
        ]

    def _evidence(self, column: int) -> tuple[int, int, int]:
        """How strongly the column looks like the item, its groups of rows, and their repeats."""
        cells = zip(self._pairs, self._values[column], self._raters, strict=True)
        rows = [row for row in cells if row[1] is not None]
        groups = Counter(row[:2] for row in rows)
        repeats, title = len(rows) - len(groups), self.titles[column]
        if not repeats:
            return 0, 0, 0
        is_titled = key_of(title) in shapes.LIKE_ITEMS or (
            not words_of(title).isdisjoint(shapes.ITEM_WORDS) and 10 * repeats >= len(rows)
        )
        is_common = len(rows) >= 20 and 2 * repeats >= len(rows)
        # Raters come back to a pair, but hardly ever with the same value.
        returns = len(rows) - len({(pair, rater) for pair, _, rater in rows})
        is_rated = 4 * returns >= len(rows) and 10 * (len(rows) - len(set(rows))) <= returns
        # A study gives each item the same number of judgments.
        usual = max(Counter(groups.values()).values())
        is_even = len({row[1] for row in rows}) > 2 and usual >= 0.8 * len(groups)
        return 2 * is_titled + (is_common and (is_rated or is_even)), len(groups), repeats


def _is_person(title: str) -> bool:
    """True of worker_id and user, and not of user_prompt."""
    words = words_of(title)
    is_one = names_a_rater(title) or not words.isdisjoint(shapes.PEOPLE)
    return is_one and words.isdisjoint(shapes.ITEM_WORDS - {"id"})


def watches_for(layout: Layout, options: ReadOptions) -> list[Watch]:
    watches = (kind(layout, options) for kind in (Measures, Ties, Counts, Items))
    return [watch for watch in watches if watch.columns]


def watched(rows: Iterator[list[str]], watches: list[Watch]) -> Iterator[list[str]]:
    """The same rows. Once no watch wants more, the rest pass at full speed."""

    def first_rows(wanting: list[Watch]) -> Iterator[list[str]]:
        header = wanting[0].layout.header
        for row in rows:
            if row != header and any(row):
                whole = row + [""] * (len(header) - len(row))
                wanting = [watch for watch in wanting if watch.see(whole)]
            yield row
            if not wanting:
                return

    return chain(first_rows(watches), rows) if watches else rows
