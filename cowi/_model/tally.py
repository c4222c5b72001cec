"""Counting votes row by row, and keeping track of the rows that do not count."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from cowi._core.votes.ledger import Ledger
from cowi._core.votes.outcomes import outcome_code
from cowi._model.arms import MOST_ARMS, Name, Names, listed
from cowi._model.outcome import Outcome
from cowi._model.spellings import A_OR_B, COMMON, Meaning, Special, interpret

MOST_VOTES = 2**62

_SPELLINGS = COMMON | A_OR_B


class Tally:
    def __init__(self, most_arms: int) -> None:
        self.ledger = Ledger()
        self.index: dict[Name, int] = {}
        self.skipped: Counter[str] = Counter()
        self._most_arms = most_arms
        self._votes = 0

    def add(self, a: Name, b: Name, wins: int, ties: int, losses: int) -> None:
        if a == b:
            self.skipped["comparing an arm with itself"] += 1
            return
        self._votes += wins + ties + losses
        if self._votes > MOST_VOTES:
            raise ValueError("the counts add up to more than 2**62 votes")
        self.ledger.add(self._enrol(a), self._enrol(b), wins, ties, losses)

    def vote(self, a: Name, b: Name, meaning: Meaning) -> None:
        if isinstance(meaning, Special):
            self.skipped[meaning.value] += 1
        else:
            self.add(a, b, meaning is Outcome.WIN, meaning is Outcome.TIE, meaning is Outcome.LOSS)

    def _enrol(self, name: Name) -> int:
        if name not in self.index and len(self.index) == self._most_arms:
            raise ValueError(f"{name!r:.80} is one name too many: the limit is {self._most_arms:,}")
        return self.index.setdefault(name, len(self.index))

    def names(self) -> Names:
        return tuple(self.index)

    def notes(self) -> list[str]:
        skips = [
            f"skipped {count:,} {'row' if count == 1 else 'rows'} {reason}"
            for reason, count in self.skipped.items()
        ]
        return skips + case_notes(self.index)


def case_notes(names: Iterable[Name]) -> list[str]:
    alike = defaultdict(list)
    for name in names:
        if isinstance(name, str):
            alike[name.casefold()].append(name)
    return [
        f"the names {listed(group)} differ only in letter case, and count as different arms"
        for group in alike.values()
        if len(group) > 1
    ]


def tally_columns(a: Iterable[Any], b: Iterable[Any], outcome: Iterable[Any]) -> Tally:
    columns = [_values("a", a), _values("b", b), _values("outcome", outcome)]
    if len(set(map(len, columns))) > 1:
        lengths = listed(map(len, columns))
        raise ValueError(f"a, b and outcome must be equally long, but have {lengths} rows")
    tally = Tally(MOST_ARMS)
    for row, (first, second, value) in enumerate(zip(*columns, strict=True)):
        try:
            meaning = _meaning(value, first, second)
            if meaning is not Special.MISSING and (_is_missing(first) or _is_missing(second)):
                raise ValueError(f"the pair ({first!r}, {second!r}) lacks a name")
            tally.vote(first, second, meaning)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"row {row}: {error}") from None
    return tally


def _values(argument: str, column: Any) -> list[Any]:
    if isinstance(column, str | bytes) or not isinstance(column, Iterable):
        raise TypeError(f"{argument} must be a column of values, not {column!r:.80}")
    return list(column.tolist() if hasattr(column, "tolist") else column)


def _is_missing(value: Any) -> bool:
    # NaN differs from itself, and pandas.NA will not say.
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def _meaning(value: Any, a: Name, b: Name) -> Meaning:
    if _is_missing(value):
        return Special.MISSING
    if _is_missing(a) or _is_missing(b):
        a, b = repr(a), repr(b)
    if not isinstance(value, str):
        return Outcome(outcome_code(value, a, b))
    if value in ("win", "tie", "loss"):
        return _SPELLINGS[value]
    meaning = interpret(value.strip(), a, b, _SPELLINGS)
    return Outcome.TIE if meaning is Special.BOTH_BAD else meaning
