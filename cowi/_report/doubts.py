"""Reasons to distrust a winner, for the verdict and for JSON."""

from collections.abc import Iterator

from cowi._model.diagnostics import VOID, Code, Diagnostic, distinct, doubts_in, level_of
from cowi._report.leanings import on_place
from cowi._report.standing import Standing
from cowi._report.words import counted, joined, some

MANY_SKIPPED = 0.2


def diagnostics_of(standing: Standing) -> tuple[Diagnostic, ...]:
    return distinct(standing.votes.diagnostics, standing.scope.diagnostics, _seen_in(standing))


def doubts(standing: Standing) -> Iterator[str]:
    """Why a winner may say little, though the votes certify it."""
    given = doubts_in([*standing.votes.diagnostics, *standing.scope.diagnostics])
    inherited = [each for each in given if level_of(each) < VOID and standing.result.certified]
    return (f"{doubt.text}." for doubt in [*inherited, *_seen_in(standing)])


def _seen_in(standing: Standing) -> Iterator[Diagnostic]:
    yield from map(Code.MANY_SKIPS, _skipping(standing))
    # A judge that goes by place alone still has a winner on a list, picked by the shuffle.
    first, _, second = (standing.scope.items and standing.first_shown) or (0, 0, 0)
    yield from on_place(first, second)


def _skipping(standing: Standing) -> Iterator[str]:
    """An arm that skips the items it would lose on looks better than it is."""
    if not standing.skipped or not standing.total:
        return
    names, shares = standing.names, []
    for arm in standing.top or [standing.leader]:
        skips = int(standing.skips_by_arm[arm])
        duels = skips + int(standing.votes_by_arm[arm])
        if skips > MANY_SKIPPED * duels:
            shares.append(f"{skips:,} of the {counted(duels, 'duel')} of {names[arm]}")
    if shares:
        yield f"Many duels were skipped, and count for nothing: {joined(shares)}"
    if pairs := [f"{names[i]} against {names[j]}" for i, j in standing.wholly_skipped]:
        yield f"Skipped on every item, and so counted as level: {some(pairs, 3)}"
