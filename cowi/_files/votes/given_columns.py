"""What the columns that a user names must be, by their titles and their first cells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cowi._files.cells import is_number, is_truth
from cowi._files.containers.table import Nested
from cowi._files.votes.directions import (
    RANKS,
    Direction,
    is_a_gain,
    is_lower,
    lower_wins,
    measured,
    unclear_direction,
)
from cowi._files.votes.options import ITEM_COLUMN, ReadOptions
from cowi._files.votes.shapes import (
    ARMS,
    ITEMS,
    SYSTEMS,
    TIE_FLAGS,
    TOOLS,
    Arms,
    Order,
    Rule,
    Shape,
)
from cowi._files.votes.titles import (
    Kind,
    key_of,
    kind_of,
    kinds_of,
    may_count,
    names_a_rater,
    side_of,
    words_of,
)
from cowi._model.arms import listed
from cowi._model.diagnostics import Code, Diagnostic
from cowi._model.spellings import COMMON, Special, plain

_KNOWN_ARMS = {arms.titles: arms for tier in ARMS for arms in tier}
_DIRECTED = {
    Direction.HIGH: (Rule.SCORES, Rule.SCORE_BY_ITEM),
    Direction.LOW: (Rule.COSTS, Rule.RANKS, Rule.COST_BY_ITEM, Rule.RANK_BY_ITEM),
}
_SIDE_MARKS = [("1", "2"), ("0", "1"), ("a", "b"), ("x", "y"), ("left", "right")]


@dataclass(frozen=True)
class Column:
    title: str
    place: int
    cells: list[str]  # the first few
    direction: Direction | None  # if the user has stated it


def shape_of(columns: Sequence[Column], options: ReadOptions, notes: list[Diagnostic]) -> Shape:
    directions = {column.direction for column in columns if column.direction}
    if len(directions) > 1:
        raise ValueError("the columns say both :high and :low, but scores are compared one way")
    if len({column.place for column in columns}) < len(columns):
        raise ValueError("the columns name one title twice")
    stated = next(iter(directions), None)
    shape = _shape_of(columns, stated, options, notes)
    marked = {key_of(column.title) for column in columns if column.direction}
    if stated and not (shape.rule in _DIRECTED[stated] and marked <= set(shape.deciding)):
        raise ValueError(
            f"{stated.value} belongs on a score, as in A,B,X,Y{stated.value} or "
            f"ITEM,SYSTEM,X{stated.value}. If ITEM has a title of your own, add {ITEM_COLUMN}"
        )
    return replace(shape, is_stated=bool(stated))


def _shape_of(
    columns: Sequence[Column],
    stated: Direction | None,
    options: ReadOptions,
    notes: list[Diagnostic],
) -> Shape:
    titles = [column.title for column in columns]
    cells = [cell for column in columns[2:] or columns[1:] for cell in column.cells]
    keys = tuple(map(key_of, titles))
    for shape in TOOLS:
        spelled_out = shape.rule is Rule.PREFERENCE and options.spellings
        is_overruled = stated and shape.rule not in _DIRECTED[stated]
        if set(keys) == {*shape.arms.titles, *shape.deciding} and not (spelled_out or is_overruled):
            return shape
    are_numbers = _mostly_numbers(cells) and not options.spellings
    are_scores = are_numbers or (_are_truths(cells) and not options.spellings)
    named_item = options.item_column is not None and key_of(str(options.item_column))
    is_decided = set(kinds_of(titles[:2])) == {Kind.WINS, Kind.LOSSES}
    if len(keys) == 2:
        are_arms = is_decided or keys in _KNOWN_ARMS
        if stated or (are_scores and not are_arms and (named_item or keys[0] in SYSTEMS)):
            return _by_item(titles, stated, notes)
        return _without_outcome(titles, notes)
    if len(keys) == 3:
        kind = kind_of(titles[2])
        is_score = stated or kind in (Kind.SCORE, Kind.RANK)
        if (
            keys[0] == named_item
            or (keys[0] in ITEMS and (is_score or (are_numbers and is_lower(titles[2]))))
            or (keys[1] in SYSTEMS and are_scores and (keys[0] in ITEMS or is_score))
        ):
            shape = _by_item(titles[1:], stated, notes)
            return shape if keys[0] in ITEMS else replace(shape, item=keys[0])
        if kind is Kind.COUNT or (
            is_decided and are_numbers and (keys[2] == "wins" or may_count(titles[2]))
        ):
            return replace(_without_outcome(titles[:2], notes), weight=keys[2])
        if is_decided and keys[2] in TIE_FLAGS and not options.spellings:
            return _without_outcome(titles[:2], notes)  # which finds that column by itself

    arms = _KNOWN_ARMS.get(keys[:2], Arms(keys[:2], Order.SHOWN))
    if len(keys) == 3 and _are_two_scores(cells) and not options.spellings:
        return Shape(arms, Rule.COSTS if lower_wins(titles[2:], stated) else Rule.SCORES, keys[2:])
    if len(keys) == 3 or (not stated and _is_outcome_and_count(columns[2:], options)):
        names_loser = keys[2].startswith(("loser", "rejected", "worse"))
        rule = Rule.LOSER if names_loser else Rule.OUTCOME
        return Shape(arms, rule, keys[2:3], weight=keys[3] if keys[3:] else None)
    # True and false are scores if there is a column for each arm, and else raters' verdicts.
    is_sided = {side_of(title, titles[:2]) for title in titles[2:]} == {0, 1}
    is_scored = len(keys) == 4 and (stated or (is_sided and are_scores and not are_numbers))
    if len(keys) > 5 or (not is_scored and _are_verdicts(titles[2:], cells, options)):
        return Shape(arms, Rule.RATERS, keys[2:])
    if len(keys) == 4:
        rule, deciding = _two_numbers(columns, stated, notes)
    else:
        rule, deciding = Rule.COUNTS, _three_counts(titles[:2], titles[2:])
    if keys[:2] not in _KNOWN_ARMS:
        arms = Arms(keys[:2])
    return Shape(arms, rule, tuple(map(key_of, deciding)))


def _without_outcome(titles: Sequence[str], notes: list[Diagnostic]) -> Shape:
    first, second = map(key_of, titles)
    match kinds_of(titles):
        case [Kind.WINS, Kind.LOSSES]:
            return Shape(Arms((first, second)), Rule.FIRST_WINS)
        case [Kind.LOSSES, Kind.WINS]:
            return Shape(Arms((second, first)), Rule.FIRST_WINS)
        case [_, Kind.RANK | Kind.COST | Kind.SCORE]:
            return _by_item(titles, None, notes)
    raise ValueError(
        f"the columns {listed(titles)} give no outcome: add its column. Two are enough if their "
        f"titles say winner and loser, or if the second says score or rank, with {ITEM_COLUMN}"
    )


def _by_item(titles: Sequence[str], stated: Direction | None, notes: list[Diagnostic]) -> Shape:
    """The columns of a system and of its number on an item."""
    system, number = map(key_of, titles)
    if lower_wins(titles[1:], stated):
        rule = Rule.RANK_BY_ITEM if _are_ranks(titles[1:]) else Rule.COST_BY_ITEM
        return Shape(Arms((system,)), rule, (number,))
    if not (stated or kind_of(titles[1]) is Kind.SCORE or is_a_gain(titles[1])):
        notes.append(
            Code.DIRECTION_GUESSED(
                f"the higher {titles[1]!r} was read as the better: if the lower is, write "
                f"{titles[1] + ':low'!r} in --columns (in Python, columns=)"
            )
        )
    return Shape(Arms((system,)), Rule.SCORE_BY_ITEM, (number,))


def _are_ranks(titles: Sequence[str]) -> bool:
    return all(measured(title) & RANKS for title in titles)


def _filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if COMMON.get(plain(cell)) is not Special.MISSING]


def _mostly_numbers(cells: Sequence[str]) -> bool:
    return 2 * sum(map(is_number, _filled(cells))) >= len(_filled(cells))


def _are_truths(cells: Sequence[str]) -> bool:
    return all(map(is_truth, _filled(cells)))


def _are_two_scores(cells: Sequence[str]) -> bool:
    lists = [cell.value if isinstance(cell, Nested) else None for cell in _filled(cells)]
    if not all(isinstance(each, list) and len(each) in (0, 2) for each in lists):
        return False
    return any(isinstance(x, str) and is_number(x) for each in lists for x in each or ())


def _is_outcome_and_count(columns: Sequence[Column], options: ReadOptions) -> bool:
    if len(columns) != 2:
        return False
    outcomes, counts = (_filled(column.cells) for column in columns)
    if not (outcomes and counts and all(map(is_number, counts))):
        return False
    is_titled = may_count(columns[1].title) or kind_of(columns[1].title) is Kind.COUNT
    return is_titled and (bool(options.spellings) or not any(map(is_number, outcomes)))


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
    columns: Sequence[Column], stated: Direction | None, notes: list[Diagnostic]
) -> tuple[Rule, Sequence[str]]:
    arms, titles = ([column.title for column in part] for part in (columns[:2], columns[2:]))
    kinds = [] if stated else kinds_of(titles)
    match kinds:
        case [Kind.WINS, Kind.WINS | Kind.LOSSES] | [Kind.LOSSES, Kind.WINS]:
            return Rule.WIN_COUNTS, _wins_first(arms, titles)
        case [Kind.COUNT, Kind.COUNT] if not any(map(is_lower, titles)):
            return Rule.WIN_COUNTS, _wins_first(arms, titles)
    if len(set(kinds)) > 1 and {Kind.RANK, Kind.WINS, Kind.LOSSES, Kind.TIES} & set(kinds):
        if all(kinds) or Kind.RANK in kinds:
            raise ValueError(
                f"by their titles, {listed(titles)} are not two scores, two ranks, or the counts "
                "of wins and losses: name such columns, or rename these"
            )
        notes.append(
            Code.COLUMN_UNCLEAR(
                f"{listed(titles)} were read as scores, though one is titled as a count"
            )
        )
    try:
        is_low = lower_wins(titles, stated, arms)
    except ValueError as unclear:  # Programs rely on any two scores being read.
        is_low = False
        notes.append(
            Code.DIRECTION_GUESSED(f"the higher number was read as the better, but {unclear}")
        )
    if is_low:
        rule = Rule.RANKS if _are_ranks(titles) else Rule.COSTS
        return rule, _by_side(arms, titles) if stated else _lower_by_side(columns)
    if not stated and _by_side(arms, titles) != titles:
        notes.append(
            Code.COLUMN_UNCLEAR(
                f"{titles[0]!r} was read as the score of {arms[0]!r}, though its title speaks of "
                f"{arms[1]!r}: swap the two columns, unless the lower score wins"
            )
        )
    return Rule.SCORES, _by_side(arms, titles) if stated else titles


def _lower_by_side(columns: Sequence[Column]) -> list[str]:
    """Two costs in the order of their arms.

    Naming them the other way round also makes the lower win, and must not be turned twice.
    """
    a, b, x, y = columns
    titles = [x.title, y.title]
    sides = [side_of(title, [a.title, b.title]) for title in titles]
    if sides[0] != sides[1]:
        return titles[::-1] if sides[0] == 1 or sides[1] == 0 else titles
    if (a.place < b.place) == (x.place < y.place):
        return titles
    early, late = (x, y) if x.place < y.place else (y, x)
    own = words_of(early.title) - words_of(late.title), words_of(late.title) - words_of(early.title)
    if not any(own == ({first}, {second}) for first, second in _SIDE_MARKS):
        raise unclear_direction(titles)
    return titles[::-1]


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
