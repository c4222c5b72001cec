"""What the columns that a user names must be, by their titles and their first cells."""

from collections.abc import Sequence
from dataclasses import replace

from cowi._files.cells import is_number
from cowi._files.votes.options import ITEM_COLUMN, ReadOptions
from cowi._files.votes.shapes import (
    ARMS,
    ITEMS,
    SYSTEMS,
    TOOLS,
    UNUSED_WEIGHTS,
    Arms,
    Order,
    Rule,
    Shape,
)
from cowi._files.votes.titles import Kind, key_of, kind_of, kinds_of, names_a_rater, side_of
from cowi._model.arms import listed
from cowi._model.spellings import COMMON, Special, plain

_KNOWN_ARMS = {arms.titles: arms for tier in ARMS for arms in tier}


def shape_of(
    titles: Sequence[str], cells: Sequence[str], options: ReadOptions, notes: list[str]
) -> Shape:
    """`cells` are some of those under the titles after the first two, or else the second."""
    keys = tuple(map(key_of, titles))
    for shape in TOOLS:
        spelled_out = shape.rule is Rule.PREFERENCE and options.spellings
        if set(keys) == {*shape.arms.titles, *shape.deciding} and not spelled_out:
            return shape
    are_numbers = _mostly_numbers(cells) and not options.spellings
    named_item = options.item_column is not None and key_of(str(options.item_column))
    is_decided = set(kinds_of(titles[:2])) == {Kind.WINS, Kind.LOSSES}
    if len(keys) == 2:
        are_arms = is_decided or keys in _KNOWN_ARMS
        is_score = are_numbers and not are_arms and (named_item or keys[0] in SYSTEMS)
        return _by_item(titles, notes) if is_score else _without_outcome(titles, notes)
    if len(keys) == 3:
        kind = kind_of(titles[2])
        is_score = kind in (Kind.SCORE, Kind.RANK)
        if (
            keys[0] == named_item
            or (keys[0] in ITEMS and is_score)
            or (keys[1] in SYSTEMS and are_numbers and (keys[0] in ITEMS or is_score))
        ):
            shape = _by_item(titles[1:], notes)
            return shape if keys[0] in ITEMS else replace(shape, item=keys[0])
        if kind is Kind.COUNT or (
            is_decided and are_numbers and keys[2] in ["wins", *UNUSED_WEIGHTS]
        ):
            return replace(_without_outcome(titles[:2], notes), weight=keys[2])

    arms = _KNOWN_ARMS.get(keys[:2], Arms(keys[:2], Order.SHOWN))
    if len(keys) == 3:
        names_loser = keys[2].startswith(("loser", "rejected", "worse"))
        return Shape(arms, Rule.LOSER if names_loser else Rule.OUTCOME, keys[2:])
    if len(keys) > 5 or _are_verdicts(titles[2:], cells, options):
        return Shape(arms, Rule.RATERS, keys[2:])
    if len(keys) == 4:
        rule, deciding = _two_numbers(titles[:2], titles[2:], notes)
    else:
        rule, deciding = Rule.COUNTS, _three_counts(titles[:2], titles[2:])
    if keys[:2] not in _KNOWN_ARMS:
        arms = Arms(keys[:2])
    return Shape(arms, rule, tuple(map(key_of, deciding)))


def _without_outcome(titles: Sequence[str], notes: list[str]) -> Shape:
    first, second = map(key_of, titles)
    match kinds_of(titles):
        case [Kind.WINS, Kind.LOSSES]:
            return Shape(Arms((first, second)), Rule.FIRST_WINS)
        case [Kind.LOSSES, Kind.WINS]:
            return Shape(Arms((second, first)), Rule.FIRST_WINS)
        case [_, Kind.RANK | Kind.COST | Kind.SCORE]:
            return _by_item(titles, notes)
    raise ValueError(
        f"the columns {listed(titles)} give no outcome: add its column. Two are enough if their "
        f"titles say winner and loser, or if the second says score or rank, with {ITEM_COLUMN}"
    )


def _by_item(titles: Sequence[str], notes: list[str]) -> Shape:
    """The columns of a system and of its number on an item."""
    system, number = map(key_of, titles)
    kind = kind_of(titles[1])
    if kind in (Kind.RANK, Kind.COST):
        return Shape(Arms((system,)), Rule.RANK_BY_ITEM, (number,))
    if kind is not Kind.SCORE:
        notes.append(
            f"the higher {titles[1]!r} was read as the better: "
            "if the lower is, title that column 'rank'"
        )
    return Shape(Arms((system,)), Rule.SCORE_BY_ITEM, (number,))


def _mostly_numbers(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if COMMON.get(plain(cell)) is not Special.MISSING]
    return 2 * sum(map(is_number, filled)) >= len(filled)


def _are_verdicts(titles: Sequence[str], cells: Sequence[str], options: ReadOptions) -> bool:
    """Whether these columns hold outcomes, and not scores or counts."""
    if not _mostly_numbers(cells):
        return True
    numbers = list(filter(is_number, cells))
    if any(map(kind_of, titles)) and not all(kind_of(title) is Kind.WINS for title in titles):
        return False
    coded = all(plain(cell).removesuffix(".0") in options.spellings for cell in numbers)
    return all(map(names_a_rater, titles)) or (bool(numbers) and coded)


def _by_side(arms: Sequence[str], titles: Sequence[str]) -> list[str]:
    """Two titles in the order of the arms that they speak of."""
    crossed = [side_of(title, arms) for title in titles] == [1, 0]
    return list(titles[::-1] if crossed else titles)


def _two_numbers(
    arms: Sequence[str], titles: Sequence[str], notes: list[str]
) -> tuple[Rule, Sequence[str]]:
    kinds = kinds_of(titles)
    match kinds:
        case [Kind.RANK, Kind.RANK]:
            return Rule.RANKS, _by_side(arms, titles)
        case [Kind.WINS, Kind.WINS | Kind.LOSSES] | [Kind.LOSSES, Kind.WINS]:
            return Rule.WIN_COUNTS, _wins_first(arms, titles)
        case [Kind.COUNT, Kind.COUNT]:
            return Rule.WIN_COUNTS, _wins_first(arms, titles)
    if kinds[0] != kinds[1] and {Kind.RANK, Kind.WINS, Kind.LOSSES, Kind.TIES} & set(kinds):
        if all(kinds) or Kind.RANK in kinds:
            raise ValueError(
                f"by their titles, {listed(titles)} are not two scores, two ranks, or the counts "
                "of wins and losses: name such columns, or rename these"
            )
        notes.append(f"{listed(titles)} were read as scores, though one is titled as a count")
    crossed, lower_is_better = _by_side(arms, titles) != list(titles), Kind.COST in kinds
    if crossed and not (lower_is_better or Kind.LOSSES in kinds):
        notes.append(
            f"{titles[0]!r} was read as the score of {arms[0]!r}, though its title speaks of "
            f"{arms[1]!r}: swap the two columns, unless the lower score wins"
        )
    elif not crossed and (lower_is_better or kinds == [Kind.LOSSES] * 2):
        notes.append(
            f"the higher of {listed(titles)} was read as the winner: "
            "if the lower wins, name those two columns the other way round"
        )
    return Rule.SCORES, titles


def _three_counts(arms: Sequence[str], titles: Sequence[str]) -> list[str]:
    kinds = kinds_of(titles)
    if {Kind.RANK, Kind.SCORE, Kind.COST} & set(kinds):
        raise ValueError(
            f"three numbers are read as the counts of wins, ties and losses, but by their titles "
            f"{listed(titles)} are not: name just two scores or ranks, or rename these"
        )
    if kinds.count(Kind.TIES) != 1:
        if kinds[1] in (Kind.WINS, Kind.LOSSES) or Kind.TIES in kinds:
            raise ValueError(
                f"by their titles, {listed(titles)} are not wins, ties and losses: "
                "name them in that order, or rename them"
            )
        ties = titles[1]
    else:
        ties = titles[kinds.index(Kind.TIES)]
    others = [title for title in titles if title != ties]
    wins, losses = _wins_first(arms, others)
    return [wins, ties, losses]


def _wins_first(arms: Sequence[str], titles: Sequence[str]) -> list[str]:
    """Two counts, with the one that favours the first arm first."""

    def favours(title: str, kind: Kind | None) -> int:
        """1 for the first arm, -1 for the second, 0 if the title does not say."""
        side = side_of(title, arms)
        if kind not in (Kind.WINS, Kind.LOSSES) and side is None:
            return 0
        return (-1 if kind is Kind.LOSSES else 1) * (-1 if side else 1)

    first, second = map(favours, titles, kinds_of(titles))
    return list(titles[::-1] if first < second else titles)
