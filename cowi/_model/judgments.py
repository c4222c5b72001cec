"""Observed duels, counted by pair."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import reduce
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from cowi._model.arms import Names, check_arm_count, listed, names_for, positions
from cowi._model.arrays import Floats, Integers, first_place, frozen, numeric_array
from cowi._model.checks import warn
from cowi._model.columns import tally_columns
from cowi._model.item_scores import ItemScores
from cowi._model.item_votes import SKIPPED, ItemVotes
from cowi._model.look_alikes import case_notes
from cowi._model.storage import check_format, stamped
from cowi._model.tally import MOST_VOTES, Tally, by_pair, in_order, merge_note, summed

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_TAKEN_BACK: Integers = np.array([1, 1, -1, -1, -1], np.int64)


class Judgments:
    """How often each arm won, tied and lost against each other.

    Parameters
    ----------
    counts : array of shape (n, n, 3)
        ``counts[i, j]`` is i's (wins, ties, losses) against j, so ``counts[j, i]`` is
        its reverse, and the diagonal is zero.
    names : optional
        One distinct name for each arm. The default is the indices.

    Adding two pools their votes, matching the arms by name. Votes that know their item
    keep it, and several on one pair and item count as one.
    """

    __module__ = "cowi"

    _names: Names
    # A row (i, j, wins, ties, losses) for each pair i < j that met, in any order.
    # A run on 20,000 arms could not afford the full table.
    _rows: Integers
    _counts: Integers | None = None
    # Those of the votes that know their item, before repeats are merged. No pair and item
    # is in two parts.
    _items: tuple[ItemVotes | ItemScores, ...] = ()
    # Over single calls whose order is known: the first shown won, tied, lost.
    _first_shown: tuple[int, int, int] | None = None
    # The items that votes were drawn from with replacement. Such votes all count.
    _drawn: frozenset[Hashable] = frozenset()
    # Why the votes may not be independent, if their file gave a reason.
    _doubt: str | None = None

    def __init__(self, counts: ArrayLike, names: Iterable[Hashable] | None = None) -> None:
        table = numeric_array("counts", counts)
        if table.ndim != 3 or table.shape[1:] != (len(table), 3):
            raise ValueError(f"counts must have the shape (n, n, 3), not {table.shape}")
        check_arm_count(len(table), "counts")
        self._names = names_for(len(table), names)
        for wrong, cause in (
            (~np.isfinite(table), "must be finite"),
            (table < 0, "must not be negative"),
            (table != np.floor(table), "must be whole numbers, not fractional"),
            (table != table.transpose(1, 0, 2)[..., ::-1], "must be the reverse of counts[j, i]"),
            ((table != 0) & np.eye(len(table), dtype=bool)[..., None], "must be 0 when i is j"),
        ):
            if place := first_place(wrong):
                i, j, _ = place
                raise ValueError(
                    f"counts[i, j] {cause}: the pair ({self._names[i]!r}, {self._names[j]!r}) "
                    f"has {table[i, j].tolist()}"
                )
        _check_total(table.sum(dtype=np.float64) / 2)
        first, second = np.nonzero(np.triu(table.any(axis=2)))
        self._rows = np.column_stack([first, second, table[first, second].astype(np.int64)])

    @classmethod
    def _from_rows(cls, names: Names, rows: Integers) -> Self:
        judgments = cls.__new__(cls)
        judgments._names, judgments._rows = names, rows
        return judgments

    @classmethod
    def _from_item_votes(cls, names: Names, item_votes: ItemVotes | ItemScores) -> Self:
        judgments = cls._from_rows(names, item_votes.counts())
        judgments._items = (item_votes,)
        return judgments

    @classmethod
    def _from_tally(cls, tally: Tally) -> Self:
        rows = [in_order(tally.ledger), tally.item_votes.counts()]
        judgments = cls._from_rows(tally.names(), by_pair(np.concatenate(rows)))
        judgments._items = (tally.item_votes,) if len(tally.item_votes) else ()
        return judgments

    def _with(
        self,
        *,
        first_shown: tuple[int, int, int] | None = None,
        drawn: Iterable[Hashable] = (),
        doubt: str | None = None,
    ) -> Judgments:
        """The same votes, and what is known of how they came about."""
        judgments = self._counts_only()
        judgments._items = self._items
        judgments._first_shown = first_shown or self._first_shown
        judgments._drawn = self._drawn.union(drawn)
        judgments._doubt = self._doubt or doubt
        return judgments

    def _counts_only(self) -> Judgments:
        return Judgments._from_rows(self._names, self._rows)

    @classmethod
    def from_columns(
        cls,
        a: Iterable[Any],
        b: Iterable[Any],
        outcome: Iterable[Any],
        item: Iterable[Any] | None = None,
    ) -> Self:
        """Count votes given as columns: lists, arrays, or pandas or Polars series.

        An outcome is anything that a judge may return, a spelling that files of votes may
        use, or the winner's name as text. Numbers that could be names as well as codes are
        refused. Rows without an outcome and self-comparisons are skipped, with a warning
        that counts them, and their arms are still arms.

        `item` says what each vote was on. Rows that share a pair and an item make one vote:
        the outcome of more than half, and else a tie.
        """
        tally, doubts = tally_columns(a, b, outcome, item)
        judgments = cls._from_tally(tally)
        if repeats := judgments._repeats:
            doubts.append(merge_note(tally.item_votes.answers(), repeats))
        for note in doubts + tally.skip_notes() + case_notes(judgments.names):
            warn(note)
        return judgments

    @property
    def names(self) -> Names:
        return self._names

    @property
    def counts(self) -> Integers:
        """The read-only (n, n, 3) table, built on first use."""
        if self._counts is None:
            table = np.zeros((len(self._names), len(self._names), 3), np.int64)
            i, j, tallies = self._rows[:, 0], self._rows[:, 1], self._rows[:, 2:]
            table[i, j], table[j, i] = tallies, tallies[:, ::-1]
            self._counts = frozen(table)
        return self._counts

    @property
    def _total(self) -> int:
        return int(self._rows[:, 2:].sum())

    @property
    def _drawn_from(self) -> int | None:
        return len(self._drawn) or None

    @property
    def _has_items(self) -> bool:
        return bool(self._items)

    @property
    def _repeats(self) -> int:
        """How many judgments were merged into another on the same pair and item."""
        return sum(part.repeats() for part in self._items if isinstance(part, ItemVotes))

    def _by_item(self) -> ItemVotes | None:
        """One row for each pair and item. Votes without an item are the rest of the counts."""
        return _joined(self._items).merged() if self._items else None

    def _skips(self) -> Integers:
        """A row (a, b) for each pair and item that was skipped."""
        parts = [part.merged().rows for part in self._items if isinstance(part, ItemVotes)]
        skips = [rows[rows[:, 3] == SKIPPED, :2] for rows in parts]
        return np.concatenate([np.empty((0, 2), np.int64), *skips])

    def _among(self, names: Names) -> Judgments:
        """The votes between the given arms, in their order. New arms get none."""
        index = positions(names)
        moved = np.array([index.get(name, -1) for name in self._names], np.int64)
        rows = self._rows.copy()
        rows[:, :2] = moved[rows[:, :2]]
        rows = rows[(rows[:, :2] >= 0).all(axis=1)]
        shown = self._first_shown if len(rows) == len(self._rows) else None  # It is not by pair.
        backwards = rows[:, 0] > rows[:, 1]
        rows[backwards] = rows[backwards][:, [1, 0, 4, 3, 2]]
        judgments = Judgments._from_rows(names, rows)
        judgments._items = tuple(part.moved(moved) for part in self._items)
        return judgments._with(first_shown=shown, drawn=self._drawn, doubt=self._doubt)

    def _rows_for(self, names: Names) -> Integers:
        """The rows for a run on `names`, which must include every arm here."""
        if strangers := set(self._names).difference(names):
            shown = listed(name for name in self._names if name in strangers)
            raise ValueError(f"judgments has arms that are not among the arms given: {shown}")
        return self._among(names)._rows

    def _observed(self, count_ties: bool = True) -> tuple[Floats, Floats]:
        """Each arm's points won and points lost, taking the commonest outcome as true."""
        i, j, wins, ties, losses = self._rows.T
        ties = ties * count_ties
        tied = (ties > np.maximum(wins, losses)) / 2
        first = (wins > np.maximum(ties, losses)) + tied
        second = (losses > np.maximum(ties, wins)) + tied
        arms, n = np.concatenate([i, j]), len(self._names)
        won = np.bincount(arms, np.concatenate([first, second]), n).astype(np.float64)
        return won, np.bincount(arms, np.concatenate([second, first]), n).astype(np.float64)

    def __add__(self, other: Judgments) -> Judgments:
        if not isinstance(other, Judgments):
            return NotImplemented
        _check_total(self._total + other._total)
        names = tuple(dict.fromkeys(self._names + other._names))
        check_arm_count(max(len(names), 1), "the sum")
        other = other._among(names)
        counts, items = [self._rows, other._rows], list(self._items)
        for part in other._items:
            while shared := [earlier for earlier in items if _may_overlap(earlier, part)]:
                items = [earlier for earlier in items if earlier not in shared]
                counts += [piece.counts() * _TAKEN_BACK for piece in (*shared, part)]
                part = _joined([*shared, part])
                counts.append(part.counts())
            items.append(part)
        pooled = Judgments._from_rows(names, summed(np.concatenate(counts)))
        pooled._items, pooled._drawn = tuple(items), self._drawn | other._drawn
        pooled._doubt = self._doubt or other._doubt
        if shown := [tally for tally in (self._first_shown, other._first_shown) if tally]:
            won, tied, lost = map(sum, zip(*shown, strict=True))
            pooled._first_shown = won, tied, lost
        return pooled

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Judgments):
            return NotImplemented
        mine, theirs = (rows[np.lexsort(rows.T)] for rows in (self._rows, other._rows))
        return self._names == other._names and np.array_equal(mine, theirs)

    def __repr__(self) -> str:
        return (
            f"Judgments({len(self._names):,} arms, {self._total:,} votes "
            f"on {len(self._rows):,} pairs)"
        )

    def __getstate__(self) -> dict[str, Any]:
        return stamped(
            names=self._names,
            rows=self._rows.tolist(),
            items=[part.state() for part in self._items],
            first_shown=self._first_shown,
            drawn=tuple(self._drawn),
            doubt=self._doubt,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        self._names = tuple(state["names"])
        self._rows = np.array(state["rows"], np.int64).reshape(-1, 5)
        i, j = self._rows[:, 0], self._rows[:, 1]
        if (self._rows < 0).any() or (i >= j).any() or (j >= len(self._names)).any():
            raise ValueError("the pickled votes are damaged")
        self._items = tuple(
            (ItemScores if "scores" in part else ItemVotes).from_state(part, len(self._names))
            for part in state.get("items", ())
        )
        self._first_shown = state.get("first_shown")
        self._drawn = frozenset(state.get("drawn", ()))
        self._doubt = state.get("doubt")


NO_VOTES = Judgments._from_rows((), np.empty((0, 5), np.int64))


def _joined(parts: Iterable[ItemVotes | ItemScores]) -> ItemVotes:
    return reduce(ItemVotes.joined, (part.expanded() for part in parts))


def _may_overlap(first: ItemVotes | ItemScores, second: ItemVotes | ItemScores) -> bool:
    """Listed votes are cheap to join. Scores are spelled out only if they must be."""
    if isinstance(first, ItemVotes) and isinstance(second, ItemVotes):
        return True
    return len(first.arms() & second.arms()) > 1 and not set(first.labels).isdisjoint(second.labels)


def _check_total(votes: float) -> None:
    if votes > MOST_VOTES:
        raise ValueError(f"counts add up to {votes:.3g} votes: at most 2**62 fit")
