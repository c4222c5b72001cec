"""Counting the rows of a table whose layout is known."""

from dataclasses import dataclass

import numpy as np

from cowi._files.containers.formats import placing_errors
from cowi._files.containers.table import Table
from cowi._files.errors import FileProblem, option
from cowi._files.votes.copies import is_mirrored
from cowi._files.votes.layouts import BY_ITEM, COUNTED, Layout
from cowi._files.votes.options import COUNT_REPEATS, ReadOptions
from cowi._files.votes.outcomes import meaning_of as meaning_of
from cowi._files.votes.pairs import DuelReader, PairReader
from cowi._files.votes.rankings import RankingReader, ScoreReader
from cowi._files.votes.rows import RowReader
from cowi._files.votes.shapes import Order, Rule
from cowi._model.arrays import Integers
from cowi._model.diagnostics import Code, Diagnostic, labelled
from cowi._model.tally import Tally, by_pair, counted, in_order, merge_note, summed
from cowi._model.votes import Votes


@dataclass(frozen=True)
class Counted:
    """The votes of one file."""

    votes: Votes
    calls: Integers  # (a, b, wins, ties, losses) of single calls, where a was shown first
    order: Order
    is_merged: bool  # whether each vote joins both orders


def count_votes(table: Table, layout: Layout, options: ReadOptions, label: str) -> Counted:
    reader = _reader_for(layout)(table, layout, options)
    with placing_errors(table):
        reader.read_all()
        votes = reader.votes()
    try:
        reader.check_whole()
    except ValueError as error:
        raise FileProblem(f"{label}: {error}") from None
    tally, notes = reader.tally, list(layout.notes)
    calls = [in_order(tally.calls)]
    if isinstance(reader, PairReader):
        votes = _without_copies(votes, reader, notes)
        if layout.rule is not Rule.BOTH_ORDERS and not layout.duel:
            calls.append(in_order(tally.ledger))
    if layout.keeps_items and not layout.merges:
        votes = _as_fresh_draws(votes, tally, notes)
    if repeats := votes.repeats + reader.merged_in_rows:
        before = votes.total + repeats if reader.merged_in_rows else tally.item_votes.answers()
        notes.append(
            Code.REPEATS_MERGED(
                f"{merge_note(before, repeats)}. To count each, set {COUNT_REPEATS}"
            )
        )
    known = np.concatenate(calls)[: None if layout.order is not Order.NOTHING else 0]
    notes += reader.notes + tally.skip_notes()
    is_merged = layout.rule is Rule.BOTH_ORDERS or bool(layout.duel)
    return Counted(votes.noting(labelled(label, notes)), summed(known), layout.order, is_merged)


def _reader_for(layout: Layout) -> type[RowReader]:
    if layout.rule in BY_ITEM:
        return ScoreReader
    if layout.rule in (Rule.RANKS, Rule.RANKING):
        return RankingReader
    return DuelReader if layout.duel else PairReader


def _without_copies(votes: Votes, reader: PairReader, notes: list[Diagnostic]) -> Votes:
    if reader.options.repeats == "count":
        return votes
    if copies := reader.sections.copies:
        notes.append(
            Code.POSSIBLE_COPY(
                f"the votes under {counted(copies, 'repeated header')} are just like earlier ones: "
                "if a file was joined in twice, remove it, since its votes count twice"
            )
        )
    is_summed = reader.layout.rule in COUNTED or reader.layout.weight
    if not is_summed or votes.parts or not is_mirrored(rows := in_order(reader.tally.ledger)):
        return votes
    if len(rows) == 2:
        notes.append(
            Code.POSSIBLE_COPY(
                "the two orders of the pair mirror each other: if they are one, remove one"
            )
        )
        return votes
    notes.append(
        Code.POSSIBLE_COPY(
            "every pair is listed from both sides with the same counts, so it was counted once. "
            f"If these are different votes, set {COUNT_REPEATS}"
        )
    )
    return Votes(votes.names, rows[rows[:, 0] < rows[:, 1]])


def _as_fresh_draws(merged: Votes, tally: Tally, notes: list[Diagnostic]) -> Votes:
    """Count every row, and keep of the items only which they were."""
    rows = np.concatenate([in_order(tally.ledger), tally.item_votes.unmerged_counts()])
    votes = Votes(merged.names, by_pair(rows), drawn=frozenset(tally.labels))
    if merged.repeats:
        merge = option("--repeats merge", 'repeats="merge"')
        note = (
            f"{merged.repeats:,} of {votes.total:,} votes repeat a pair and item. They count, as "
            f"`cowi run --items` draws each afresh. If they are raters or copies, set {merge}"
        )
        notes.append(Code.REPEATS_COUNTED(note))
    return votes


def described(table: Table, layout: Layout) -> str:
    """What the columns were taken for, in one line."""

    def titles(columns: tuple[int, ...], last: str = " and ") -> str:
        names = [layout.header[k].strip()[:40] or f"column {k + 1}" for k in columns]
        return last.join(filter(None, [", ".join(names[:-1]), *names[-1:]]))

    parts = [] if table.sheet is None else [f"in {table.sheet!r}"]
    if len(layout.arms) == 2:
        parts.append(titles(layout.arms, " against "))
    else:
        parts.append("every pair of " + (titles(layout.arms) or "names"))
    if layout.deciding:
        parts.append(f"by {titles(layout.deciding)}")
    line = ", ".join(parts) + layout.rule.value
    if layout.weight:
        line += f", as often as {titles(layout.weight)} says"
    if layout.duel:
        line += ", joining both orders of each duel"
    if layout.item and layout.merges:
        return f"{line}, one vote for each {titles(layout.item)}"
    if layout.rule in COUNTED + BY_ITEM or layout.weight or layout.duel:
        return line
    by_rater = layout.rule is Rule.RATERS and not layout.merges
    return f"{line}, one vote for each {'rater and row' if by_rater else 'row'}"
