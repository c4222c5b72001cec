"""Watching the columns that a layout leaves out, for cells that contradict the reading."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterator
from itertools import chain

from cowi._files.cells import is_blank, is_number, number_in
from cowi._files.containers.table import Nested
from cowi._files.options import COUNT_REPEATS, ReadOptions
from cowi._files.roles.header import roles_option
from cowi._files.roles.titles import (
    ITEM_WORDS,
    ITEMS,
    TIE_WORDS,
    Kind,
    is_person,
    kind_of,
    may_count,
    side_of,
    words_of,
)
from cowi._files.votes.outcomes import Verdicts
from cowi._files.votes.scheme import Rule, Scheme
from cowi._model.arms import listed
from cowi._model.diagnostics import Code, Diagnostic
from cowi._model.outcome import Outcome

CELLS_SEARCHED_FOR_ITEMS = 200_000
ROWS_SEARCHED_FOR_ITEMS = 5_000

_LIKE_ITEMS = ["prompt", "question", "query", "task", "taskid", "queryid", "exampleid", "sampleid"]
_NOT_ITEMS = {
    *("category", "type", "language", "lang", "split", "turn", "round", "order", "batch"),
    *("date", "day", "year", "season", "tournament", "league", "event", "site", "city", "country"),
    *("session", "score", "confidence", "len", "length", "count", "weight", "subject"),
    *("note", "notes", "comment", "comments", "reason"),
}
_MEASURES = {
    *("metric", "metrics", "measure", "measurement", "criterion", "criteria", "aspect"),
    *("dimension", "attribute", "rubric", "variable", "scorer"),
}
_WEIGHTS = ["weight", "weights", "n", "times", "votes", "count", "counts", "freq", "frequency"]
_TIES = {case(word) for word in TIE_WORDS for case in (str.lower, str.title, str.upper)}


class Watch(ABC):
    """One doubt about the spare columns. It has nothing to do if `columns` is empty."""

    def __init__(self, scheme: Scheme, options: ReadOptions) -> None:
        self.scheme, self.options, self.header = scheme, options, scheme.header
        self.titles = [title.strip()[:80] * bool(self.header.line) for title in self.header.titles]
        spare = (k for k in self.header.spare() if k not in scheme.duel)
        self.columns = list(filter(self.suspects, spare))

    @abstractmethod
    def suspects(self, column: int) -> bool: ...

    @abstractmethod
    def see(self, row: list[str]) -> bool:
        """Whether further rows are wanted. A ValueError refuses this one."""

    def notes(self) -> list[Diagnostic]:
        """After the last row. A ValueError refuses the file."""
        return []

    def is_marked(self, row: list[str]) -> bool:
        """Whether a row with a winner and a loser counts as something else than a win."""
        marks = [row[column] for column in self.scheme.deciding]
        return Verdicts(self.scheme, self.options)("", "", marks) != [Outcome.WIN]

    def pair_in(self, row: list[str]) -> frozenset[str]:
        return frozenset(row[arm].strip() for arm in self.scheme.arms)


class Measures(Watch):
    """Rows on one item that measure different things must not be merged or compared."""

    def __init__(self, scheme: Scheme, options: ReadOptions) -> None:
        super().__init__(scheme, options)
        self._first: dict[Hashable, str] = {}

    def suspects(self, column: int) -> bool:
        merges = self.scheme.rule is Rule.BY_ITEM or (self.scheme.item and self.scheme.merges)
        words = words_of(self.titles[column]) - {"name", "type", "id", "eval", "evaluation"}
        return bool(merges and self.scheme.item) and len(words) == 1 and words <= _MEASURES

    def see(self, row: list[str]) -> bool:
        item = tuple(row[k].strip() for k in self.scheme.item)
        pair = None if self.scheme.rule is Rule.BY_ITEM else self.pair_in(row)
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
        return self.scheme.rule is Rule.FIRST_WINS

    def see(self, row: list[str]) -> bool:
        if _TIES.isdisjoint(row) or self.is_marked(row):
            return True
        for column in self.columns:
            if row[column] in _TIES:
                raise ValueError(
                    f"{self.titles[column]!r} says {row[column]!r}, but the row would count as a "
                    "win: if that column marks ties, title it 'result', and else remove it"
                )
        return True


class Counts(Watch):
    """A table that never repeats a pair and outcome may be a summary, with a count beside it."""

    def __init__(self, scheme: Scheme, options: ReadOptions) -> None:
        super().__init__(scheme, options)
        self._seen: set[tuple[str, ...]] = set()
        self._pairs: set[frozenset[str]] = set()
        self._numbers: dict[int, list[int]] = {column: [] for column in self.columns}

    def suspects(self, column: int) -> bool:
        scheme = self.scheme
        if scheme.weight or self.options.repeats == "count":
            return False
        is_last = column == self.header.width - 1 and not scheme.item
        has_outcome = scheme.rule in (Rule.OUTCOME, Rule.LOSER, Rule.FIRST_WINS)
        return has_outcome and (is_last or may_count(self.titles[column]))

    def see(self, row: list[str]) -> bool:
        vote = tuple(row[k] for k in self.scheme.arms + self.scheme.deciding)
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
                    f"if it is, set {self.header.advice(count=[column])}. To count each row "
                    f"once, set {COUNT_REPEATS}"
                )
            is_summary = len(numbers) >= max(3, 1.5 * len(self._pairs))
            is_varied = is_summary and numbers != sorted(numbers) and max(numbers) > len(numbers)
            if is_varied:
                return [
                    Code.COLUMN_UNUSED(
                        f"no pair and outcome comes twice, and each row counts once: if {title!r} "
                        f"says how often it occurred, set {self.header.advice(count=[column])}"
                    )
                ]
        return []


class Items(Watch):
    """Rows that repeat a pair on one thing, under a title that is not taken for the item."""

    def __init__(self, scheme: Scheme, options: ReadOptions) -> None:
        super().__init__(scheme, options)
        self._rater = next(iter(self.header["rater"]), None)
        # Cells may be long texts, so each is kept as the number of its hash.
        self._numbers: dict[int, int] = {}
        self._pairs: list[int] = []
        self._raters: list[int] = []
        self._values: dict[int, list[int | None]] = {column: [] for column in self.columns}
        self._most = min(ROWS_SEARCHED_FOR_ITEMS, CELLS_SEARCHED_FOR_ITEMS // len(self.titles))

    def suspects(self, column: int) -> bool:
        title, scheme = self.titles[column], self.scheme
        if (
            scheme.item
            or len(scheme.header["b"]) != 1
            or self.options.repeats is not None
            or not title
        ):
            return False
        return not is_person(title) and words_of(title).isdisjoint(_NOT_ITEMS)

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
                f"independent and a winner may be false: set {self.header.advice(item=[column])}"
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
        is_titled = self.header.keys[column] in ITEMS + _LIKE_ITEMS or (
            not words_of(title).isdisjoint(ITEM_WORDS) and 10 * repeats >= len(rows)
        )
        is_common = len(rows) >= 20 and 2 * repeats >= len(rows)
        # Raters come back to a pair, but hardly ever with the same value.
        returns = len(rows) - len({(pair, rater) for pair, _, rater in rows})
        is_rated = 4 * returns >= len(rows) and 10 * (len(rows) - len(set(rows))) <= returns
        # A study gives each item the same number of judgments.
        usual = max(Counter(groups.values()).values())
        is_even = len({row[1] for row in rows}) > 2 and usual >= 0.8 * len(groups)
        return 2 * is_titled + (is_common and (is_rated or is_even)), len(groups), repeats


class Unused(Watch):
    """Titles of counts that have no role."""

    def suspects(self, column: int) -> bool:
        if self.scheme.rule is Rule.COUNTS:
            return len(self.scheme.deciding) == 2 and kind_of(self.titles[column]) is Kind.TIES
        is_open = self.scheme.rule is not Rule.BY_ITEM and not self.scheme.weight
        return is_open and self.header.keys[column] in _WEIGHTS

    def see(self, row: list[str]) -> bool:
        return False

    def notes(self) -> list[Diagnostic]:
        column, counts = self.columns[0], self.header["count"]
        doubt = "ties were left out" if counts else "each row counts once"
        advice = self.header.advice(count=[*counts[:1], column, *counts[1:]])
        return [
            Code.COLUMN_UNUSED(f"{doubt}: if {self.titles[column]!r} counts them, set {advice}")
        ]


class Ratings(Watch):
    """A winner that was chosen by its rating must have the higher one."""

    def __init__(self, scheme: Scheme, options: ReadOptions) -> None:
        super().__init__(scheme, options)
        arms = self.header.titles_of(scheme.arms)
        sides = [[k for k in self.columns if side_of(self.titles[k], arms) == n] for n in (0, 1)]
        self.columns = [side[0] for side in sides] if all(sides) else []
        self._equal = 0

    def suspects(self, column: int) -> bool:
        return self.scheme.rule is Rule.FIRST_WINS and kind_of(self.titles[column]) is Kind.SCORE

    def see(self, row: list[str]) -> bool:
        if not all(is_number(row[k]) for k in self.columns):
            return True
        winner, loser = (float(number_in(row[k].replace(",", "."))) for k in self.columns)
        is_equal = winner == loser and not self.is_marked(row)
        self._equal = 0 if winner < loser else self._equal + is_equal
        return winner >= loser

    def notes(self) -> list[Diagnostic]:
        named = self.header.named(score=self.columns)
        del named["outcome"]
        text = (
            f"{listed(self.header.titles_of(self.columns))} are equal in {self._equal:,} of the "
            f"rows, which count as wins. To have those tie, set {roles_option(named)}"
        )
        return [Code.RATINGS_EQUAL(text)] * bool(self._equal)


def watches_for(scheme: Scheme, options: ReadOptions) -> list[Watch]:
    watches = (kind(scheme, options) for kind in (Measures, Ties, Counts, Items, Unused, Ratings))
    return [watch for watch in watches if watch.columns]


def watched(rows: Iterator[list[str]], watches: list[Watch]) -> Iterator[list[str]]:
    """The same rows. Once no watch wants more, the rest pass at full speed."""

    def first_rows(wanting: list[Watch]) -> Iterator[list[str]]:
        header = wanting[0].header.titles
        for row in rows:
            if row != header and any(row):
                whole = row + [""] * (len(header) - len(row))
                wanting = [watch for watch in wanting if watch.see(whole)]
            yield row
            if not wanting:
                return

    return chain(first_rows(watches), rows) if watches else rows
