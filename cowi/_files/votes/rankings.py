"""Rows that order several arms, and scores by item. Each gives a vote for every pair."""

from array import array
from dataclasses import replace
from itertools import combinations
from math import isfinite, nan
from typing import Any

import numpy as np

from cowi._core.votes.rows import collect_scores
from cowi._files.cells import number_in, score_in, text_in
from cowi._files.containers.table import Nested, Table, cell_of
from cowi._files.votes.directions import is_lower
from cowi._files.votes.layouts import Layout
from cowi._files.votes.options import COUNT_REPEATS, ReadOptions, columns_option
from cowi._files.votes.outcomes import flat, is_blank
from cowi._files.votes.rows import RowReader
from cowi._files.votes.shapes import Rule
from cowi._model.diagnostics import Code
from cowi._model.item_scores import ItemScores
from cowi._model.outcome import Outcome
from cowi._model.spellings import Special
from cowi._model.tally import WITH_ITSELF, counted
from cowi._model.votes import Votes

LONGEST_RANKING = 500
MOST_RANKED_ON_ITEMS = 10_000_000

_DEPENDENT = Code.DEPENDENT_VOTES(
    "the votes that come from one ranking or one item's scores depend on each other across "
    "pairs, which the proof of the guarantee does not cover"
)


class Zeros:
    """Whether a rank of 0 may stand for "unranked", and not for the best."""

    def __init__(self) -> None:
        self._from_zero = self._from_one = self._is_shared = False

    def see(self, zeros: int, ones: int) -> None:
        """How many arms have the ranks 0 and 1 in one ranking."""
        self._from_zero |= zeros > 0
        self._from_one |= ones > 0 and not zeros
        self._is_shared |= zeros > 1 and ones > 0

    def check(self, layout: Layout) -> None:
        if layout.shape.is_stated or not (self._is_shared or (self._from_zero and self._from_one)):
            return
        item = layout.item[:1] if layout.rule is Rule.RANK_BY_ITEM else ()
        *titles, last = (layout.header[k].strip() for k in item + layout.arms + layout.deciding)
        raise ValueError(
            "some arms have the rank 0 where rankings seem to start at 1, and would win. If 0 "
            "means unranked, give those arms the last rank, or leave the cell empty so as not to "
            f"compare them. If 0 is the best, set {columns_option([*titles, last + ':low'])}"
        )


class RankingReader(RowReader):
    """A column of ranks for each column of arms, or one list with the best first."""

    def __init__(self, table: Table, layout: Layout, options: ReadOptions) -> None:
        super().__init__(table, layout, options)
        self._longest = self._on_items = 0
        self._zeros = Zeros()

    def check_whole(self) -> None:
        self._zeros.check(self.layout)
        super().check_whole()

    def read_rows(self) -> None:
        super().read_rows()
        if self._longest > 2:
            self.notes.append(_DEPENDENT)

    def votes(self) -> Votes:
        return replace(super().votes(), is_table=self._longest > 2)

    def count(self, row: list[str]) -> None:
        names, ranks = (self._ranked if self.layout.arms else self._listed)(row)
        weight = self.weight_of(row)
        if ranks is None or weight is None:
            self.skip(names, Special.MISSING.value)
            return
        arms = list(map(self.arm, names))
        if len(set(arms)) < len(arms):
            self.tally.skipped[WITH_ITSELF] += 1
            return
        if self.layout.arms:
            self._zeros.see(ranks.count(0), ranks.count(1))
        self._longest = max(self._longest, len(arms))
        if (item := self.item_of(row)) is None:
            self.tally.rank(arms, [-rank for rank in ranks], weight)
            return
        self._on_items += weight * max(1, len(arms) * (len(arms) - 1) // 2)
        if self._on_items > MOST_RANKED_ON_ITEMS:
            raise ValueError(
                f"rankings that name their item may make {MOST_RANKED_ON_ITEMS:,} votes: "
                f"if no item is ranked twice, set {COUNT_REPEATS}"
            )
        for (i, x), (j, y) in combinations(zip(arms, ranks, strict=True), 2):
            for _ in range(weight):
                self.tally.vote(i, j, Outcome(Outcome.TIE + (x > y) - (x < y)), item)

    def _ranked(self, row: list[str]) -> tuple[list[str], list[float] | None]:
        places = zip(self.layout.arms, self.layout.deciding, strict=True)
        entries = [(row[arm], flat(row[rank])) for arm, rank in places]
        # A ranking may be shorter than the header. WMT marks one that was not done with -1.
        entries = [(name, rank) for name, rank in entries if text_in(name) or not _is_void(rank)]
        names = [name for name, _ in entries]
        if len(entries) < 2 or any(_is_void(rank) for _, rank in entries):
            return names, None
        return names, [float(number_in(rank)) for _, rank in entries]

    def _listed(self, row: list[str]) -> tuple[list[str], list[float] | None]:
        cell = row[self.layout.deciding[0]]
        if not isinstance(cell, Nested) or not isinstance(cell.value, list):
            if is_blank(cell):
                return [], None
            raise ValueError(f"expected a list of names, best first, not {flat(cell)[:80]!r}")
        groups: list[Any] = [group if isinstance(group, list) else [group] for group in cell.value]
        names = [cell_of(name) for group in groups for name in group]
        if len(names) > LONGEST_RANKING:
            raise ValueError(f"a ranking may have {LONGEST_RANKING} names, not {len(names):,}")
        return names, [rank for rank, group in enumerate(groups) for _ in group]


def _is_void(rank: str) -> bool:
    return is_blank(rank) or rank.replace("\N{MINUS SIGN}", "-") in ("-1", "-1.0", "-1,0")


class ScoreReader(RowReader):
    """One row for each system and item."""

    def __init__(self, table: Table, layout: Layout, options: ReadOptions) -> None:
        super().__init__(table, layout, options)
        self.item_columns = layout.item
        self._lower_wins = layout.rule is not Rule.SCORE_BY_ITEM
        # A rank or a cost of -1 marks a failure. Under another title it is a mere number.
        self._has_void = self._lower_wins and bool(is_lower(layout.header[layout.deciding[0]]))
        self.void_score = -1.0 if self._has_void else nan
        self._zeros = Zeros()
        self.scores = array("d")  # one for each of the tally's item rows

    def read_rows(self) -> None:
        collect_scores(self.rows, self)

    def check_whole(self) -> None:
        self._zeros.check(self.layout)
        super().check_whole()

    def count(self, row: list[str]) -> None:
        name, cell = row[self.layout.arms[0]], flat(row[self.layout.deciding[0]])
        if is_blank(cell) or (self._has_void and _is_void(cell)):
            self.skip([name], "without a score")
        elif (label := self.label_of(row)) is None:
            raise ValueError("the item is empty, and scores are only compared within an item")
        elif not isfinite(number := float(score_in(cell))):
            raise ValueError(f"the score {cell!r} is too large")
        else:
            self.tally.item_rows.append(self.arm(name), 0, self.labels.place(label), 0)
            self.scores.append(number)

    def votes(self) -> Votes:
        names, rows = self.tally.names(), self.tally.item_rows.take()
        keys = rows[:, 2].astype(np.int64) * len(names) + rows[:, 0]
        keys, entry, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        scores = np.bincount(entry, np.array(self.scores) / sizes[entry], len(keys))
        if repeats := len(entry) - len(keys):
            # Rounding must not part two equal means.
            fractions, powers = np.frexp(scores)
            scores = np.ldexp(fractions.round(12), powers)
            self.notes.append(
                Code.SCORES_AVERAGED(
                    f"took the mean where a system has several scores on one item, which merged "
                    f"{counted(repeats, 'row')}"
                )
            )
        if len(names) > 2:
            self.notes.append(_DEPENDENT)
        items, arms = (part.astype(np.int32) for part in np.divmod(keys, max(len(names), 1)))
        if self.layout.rule is Rule.RANK_BY_ITEM and 0 in self.scores:
            # Before the mean, which would hide one rater's 0.
            zeros, ones = (
                np.bincount(items, np.bincount(entry, np.equal(self.scores, rank)) > 0)
                for rank in (0, 1)
            )
            for counts in set(zip(zeros.tolist(), ones.tolist(), strict=True)):
                self._zeros.see(*counts)
        sign = -1.0 if self._lower_wins else 1.0
        table = ItemScores(
            self.tally.labels, items, arms, np.asarray(sign * scores, np.float64), self._lower_wins
        )
        if not len(table):
            self.notes.append(
                Code.NO_SHARED_ITEMS("no item has the scores of two systems, so there are no votes")
            )
        votes = Votes.on_items(names, table)
        return replace(votes if self.layout.merges else votes.counts_only(), is_table=True)
