"""Finding a table's header, and from it the columns that hold the votes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from cowi._files.containers.records import with_paths
from cowi._files.containers.table import Nested, Table
from cowi._files.errors import FileProblem, option
from cowi._files.votes import shapes
from cowi._files.votes.directions import Direction, without_direction
from cowi._files.votes.given_columns import Column, shape_of
from cowi._files.votes.options import COLUMNS, ITEM_COLUMN, ReadOptions
from cowi._files.votes.shapes import Order, Rule, Shape
from cowi._files.votes.titles import Kind, kind_of
from cowi._files.votes.titles import key_of as key_of
from cowi._model.arms import listed
from cowi._model.diagnostics import Code, Diagnostic
from cowi._model.outcome import Outcome
from cowi._model.spellings import COMMON, TRUE_OR_FALSE, Meaning, plain

BY_ITEM = (Rule.SCORE_BY_ITEM, Rule.COST_BY_ITEM, Rule.RANK_BY_ITEM)
COUNTED = (Rule.COUNTS, Rule.WIN_COUNTS)


@dataclass(frozen=True)
class Layout:
    """A shape in one table. The tuples hold column numbers, and may be empty."""

    shape: Shape
    header: list[str]
    rows_before_votes: int
    arms: tuple[int, ...]
    deciding: tuple[int, ...]
    item: tuple[int, ...]  # and perhaps its turn
    weight: tuple[int, ...]
    duel: tuple[int, ...]  # the number that joins two rows, one for each order
    order: Order
    merges: bool  # whether judgments on one pair and item make one vote
    is_drawn: bool  # whether cowi wrote it, drawing the items with replacement
    is_list: bool  # whether a blank outcome is a duel that cowi handed out
    spellings: dict[str, Meaning]
    notes: list[Diagnostic]

    @property
    def rule(self) -> Rule:
        return self.shape.rule

    @property
    def is_bare(self) -> bool:
        """Whether the header says all that there is to say of how the file is read."""
        in_order = self.arms + self.deciding == tuple(range(len(self.header)))
        return tuple(map(key_of, self.header)) in shapes.BARE and in_order

    @property
    def keeps_items(self) -> bool:
        return bool(self.item) and (self.merges or self.is_drawn)


def find_votes(
    tables: list[Table], options: ReadOptions, label: str
) -> tuple[Table, Layout] | None:
    named = [without_direction(str(column))[0] for column in options.columns or ()]
    paths = [*shapes.PATHS, *named, str(options.item_column)]
    found: list[tuple[int, Table, Layout | FileProblem]] = []
    for table in (with_paths(table, paths) for table in tables):
        # Prose may hold the words of a header, so spaces are the last resort.
        if found and table.delimiter == " ":
            continue
        if header := _first_header(table, options, label):
            found.append((header[0], table, header[1]))
    if len(found) > 1 and found[0][1].sheet is not None:
        raise FileProblem(
            f"{label}: the sheets {listed(table.sheet for _, table, _ in found)} all hold votes: "
            f"choose one with {option('--sheet', 'sheet=')}"
        )
    if not found:
        return None
    _, table, layout = min(found, key=lambda header: header[0])
    if isinstance(layout, FileProblem):
        raise layout
    return table, layout


def _first_header(
    table: Table, options: ReadOptions, label: str
) -> tuple[int, Layout | FileProblem] | None:
    for number, header in enumerate(table.head, 1):
        below = table.head[number:] if table.sample is None else table.sample
        if table.delimiter == " " and len(next(filter(None, below), header)) != len(header):
            continue
        try:
            if layout := layout_under(header, number, below, options):
                return number, layout
        except ValueError as error:
            place = f", line {number}" if table.sheet is None else f", sheet {table.sheet!r}"
            return number, FileProblem(f"{label}{place if table.sample is None else ''}: {error}")
    return _numbered_layout(table, options)


def _numbered_layout(table: Table, options: ReadOptions) -> tuple[int, Layout] | None:
    """Columns given by number mean a file without a header."""
    keys = [str(k + 1) for k in range(max(map(len, table.head), default=0))]
    wanted = _wanted(options, keys)
    if len(wanted) < 3 or not all(key in keys for key, _ in wanted):
        return None
    shape = shape_of(_given(wanted, keys, keys, table.head), options, [])
    return 0, _bind(shape, [""] * len(keys), keys, 0, options, [])


def _wanted(options: ReadOptions, keys: list[str]) -> list[tuple[str, Direction | None]]:
    """The columns that the user names. A real title that ends in ":low" is just a title."""
    named = [
        (column, None) if key_of(column) in keys else without_direction(column)
        for column in map(str, options.columns or ())
    ]
    return [(key_of(title), direction) for title, direction in named]


def _given(
    wanted: list[tuple[str, Direction | None]],
    header: list[str],
    keys: list[str],
    rows: list[list[str]],
) -> list[Column]:
    return [
        Column(header[keys.index(key)], keys.index(key), _cells_under([key], keys, rows), direction)
        for key, direction in wanted
    ]


def layout_under(
    header: list[str], number: int, below: list[list[str]], options: ReadOptions
) -> Layout | None:
    """The layout, if this row is a header. `below` are some of the rows after it."""
    keys, notes = [key_of(title) for title in header], list[Diagnostic]()
    wanted = _wanted(options, keys)
    named = [key for key, _ in wanted]
    shape: Shape | None
    if named and set(named) <= set(keys) and not all(map(str.isdigit, named)):
        shape = shape_of(_given(wanted, header, keys, below), options, notes)
    elif wanted and not _is_own(keys):
        return None
    else:
        shape = _recognise(keys, below, options)
    return None if shape is None else _bind(shape, header, keys, number, options, notes)


def _cells_under(wanted: Sequence[str], keys: list[str], rows: list[list[str]]) -> list[str]:
    return [row[k] for row in rows for k in map(keys.index, wanted) if k < len(row)]


def _is_own(keys: list[str]) -> bool:
    return tuple(keys) in shapes.DRAWN + shapes.ON_A_LIST


def _recognise(keys: list[str], below: list[list[str]], options: ReadOptions) -> Shape | None:
    present = set(keys)
    has_item = options.item_column is not None or not present.isdisjoint(shapes.ITEMS)

    def fits(shape: Shape) -> bool:
        if not present.issuperset(shape.arms.titles + shape.deciding):
            return False
        if shape.rule is Rule.RANKING:
            cells = _cells_under(shape.deciding, keys, below)
            return any(isinstance(cell, Nested) for cell in cells)
        return has_item or shape.rule not in BY_ITEM

    tool = next(filter(fits, shapes.TOOLS), None)
    for tier in shapes.ARMS:
        if arms := [arms for arms in tier if present.issuperset(arms.titles)]:
            break
    # A tool's own arms outrank the rarer titles, and a pair outranks one arm's score.
    if not arms or (tool and tool.arms.titles[1:] and arms[0] not in shapes.ARMS[0]):
        return tool
    deciding = next(filter(None, _deciding_tiers(present)), [])
    if not deciding:
        return tool if tool and tool.rule not in BY_ITEM else None
    if [rule for rule, _ in deciding] == [Rule.OUTCOME, Rule.SCORES]:
        deciding = [(Rule.OUTCOME, deciding[0][1] + deciding[1][1])]
    for rivals in ([each.titles for each in arms], [titles for _, titles in deciding]):
        if len(rivals) > 1:
            raise ValueError(
                f"two layouts are possible, with {listed(rivals[0])} or with "
                f"{listed(rivals[1])}: choose with {COLUMNS}"
            )
    return Shape(arms[0], *deciding[0])


def _deciding_tiers(present: set[str]) -> Iterator[list[tuple[Rule, tuple[str, ...]]]]:
    for tier in shapes.DECIDING:
        yield [(rule, titles) for rule, titles in tier if present.issuperset(titles)]
    counts = [pair for pair in shapes.WIN_COUNTS if present.issuperset(pair)]
    ties = [title for title in shapes.TIE_COUNTS if title in present]
    yield [(Rule.COUNTS, (wins, title, losses)) for wins, losses in counts for title in ties]
    yield [(Rule.WIN_COUNTS, pair) for pair in counts]


def _bind(
    shape: Shape,
    header: list[str],
    keys: list[str],
    rows_before: int,
    options: ReadOptions,
    notes: list[Diagnostic],
) -> Layout:
    def columns(titles: Iterable[str]) -> tuple[int, ...]:
        for key in (titles := list(titles)):
            if keys.count(key) > 1:
                raise ValueError(f"two columns are titled {key!r}: rename one")
        return tuple(map(keys.index, titles))

    spare = [key for key in keys if key not in shape.arms.titles + shape.deciding]
    is_ours = shape.arms.titles == ("a", "b") and shape.deciding == ("outcome",)
    is_drawn = is_ours and tuple(keys) in shapes.DRAWN
    item = _item_titles(shape, spare, options, may_lack=_is_own(keys))
    # A sheet that cowi hands out may come back with more columns.
    is_list = is_ours and keys[:3] == ["item", "a", "b"] and item == ["item"]
    weights = [key for key in spare if key in shapes.WEIGHTS and key not in item]
    if shape.weight:
        weights = [shape.weight]
    elif shape.rule is Rule.FIRST_WINS and not weights:
        weights = [key for key in spare if key == "wins"]
    if shape.rule in COUNTED + BY_ITEM:
        weights = []
    elif not weights:
        notes += [
            Code.COLUMN_UNUSED(
                f"each row counts once: if {header[keys.index(key)]!r} says how often it "
                "occurred, title that column 'count'"
            )
            for key in spare
            if key in shapes.UNUSED_WEIGHTS
        ]
    if len(weights) > 1:
        raise ValueError(f"each of {listed(weights)} may say how often a row counts: rename one")
    if shape.rule is Rule.WIN_COUNTS:
        notes += [
            Code.COLUMN_UNUSED(
                f"the column {title!r} was left out: if it counts ties, name it too in {COLUMNS}"
            )
            for title, key in zip(header, keys, strict=True)
            if key in spare and kind_of(title) is Kind.TIES
        ]
    marks = [key for key in spare if key in shapes.RESULTS + shapes.TIE_FLAGS and key not in item]
    if shape.rule is Rule.FIRST_WINS and marks:
        if weights == ["wins"] and not set(marks).isdisjoint(shapes.TIE_COUNTS):
            raise ValueError(
                "wins and ties seem to be counted side by side: add a column of losses, "
                f"and name the two arms and the three counts with {COLUMNS}"
            )
        shape = replace(shape, rule=Rule.MARKED_TIES, deciding=tuple(marks))

    order = shape.arms.order
    # People write item,a,b,outcome too, in any order.
    if is_ours and _is_own(keys) and keys != ["item", "a", "b", "outcome"]:
        order = Order.SHUFFLED
    elif weights or (shape.rule in COUNTED and "winnertie" not in shape.deciding):
        order = Order.NOTHING  # Sums have forgotten it.
    return Layout(
        shape=shape,
        header=header,
        rows_before_votes=rows_before,
        arms=columns(shape.arms.titles),
        deciding=columns(shape.deciding),
        item=columns(item),
        weight=columns(weights),
        duel=columns(["duel"] if is_ours and _is_own(keys) and "duel" in keys else []),
        order=order,
        merges=options.repeats == "merge" or (options.repeats is None and not is_drawn),
        is_drawn=is_drawn,
        is_list=is_list,
        spellings=_spellings(shape, header, keys),
        notes=notes,
    )


def _item_titles(shape: Shape, spare: list[str], options: ReadOptions, may_lack: bool) -> list[str]:
    if options.item_column is None and shape.item:
        return [shape.item]
    if options.item_column is not None:
        if (key := key_of(str(options.item_column))) in spare:
            return [key]
        if not may_lack:
            raise ValueError(
                f"the item's column {options.item_column!r:.80} is not among those left: "
                f"{listed(spare) or 'there are none'}"
            )
    key = next((key for key in shapes.ITEMS if key in spare), "")
    if not key and shape.rule in BY_ITEM:
        raise ValueError(f"scores are compared within an item: name its column with {ITEM_COLUMN}")
    if not key or shape.rows_are_items:
        return []
    return [key, shapes.TURN_OF[key]] if shapes.TURN_OF.get(key) in spare else [key]


def _spellings(shape: Shape, header: list[str], keys: list[str]) -> dict[str, Meaning]:
    spellings = COMMON | dict(shape.arms.spellings)
    if any(shape.arms.titles[::-1] == arms.titles for tier in shapes.ARMS for arms in tier):
        # The usual columns the other way round: "1-0" is now unclear.
        spellings = {k: v for k, v in COMMON.items() if v not in (Outcome.WIN, Outcome.LOSS)}
    for key, outcome in zip(shape.arms.titles, (Outcome.WIN, Outcome.LOSS), strict=False):
        if not key.isdigit():
            spellings |= {key: outcome, plain(header[keys.index(key)]): outcome}
    if shape.deciding[:1] == ("outcome",):
        spellings |= TRUE_OR_FALSE
    return spellings
