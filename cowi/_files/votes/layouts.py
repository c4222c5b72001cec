"""Finding a table's header, and from it the columns that hold the votes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cowi._files.containers.table import Table
from cowi._files.errors import FileProblem, option
from cowi._files.journal.layout import HEADER, HEADER_WITH_ITEMS
from cowi._files.votes.options import COLUMNS, ReadOptions
from cowi._model.arms import listed
from cowi._model.outcome import Outcome
from cowi._model.spellings import (
    A_OR_B,
    COMMON,
    HOME_OR_AWAY,
    TRUE_OR_FALSE,
    WHITE_OR_BLACK,
    Meaning,
    plain,
)

# The two arms' columns, with the words by which such files name the two sides.
_ARMS: dict[tuple[str, ...], dict[str, Meaning]] = {
    ("a", "b"): A_OR_B,
    ("modela", "modelb"): A_OR_B,
    ("left", "right"): {},
    ("first", "second"): {},
    ("hometeam", "awayteam"): HOME_OR_AWAY,
    ("home", "away"): HOME_OR_AWAY,
    ("white", "black"): WHITE_OR_BLACK,
}
_OUTCOMES = [("outcome",), ("winner",), ("result",), ("label",), ("ftr",), ("fulltimeresult",)]
_SCORES = [
    ("homescore", "awayscore"),
    ("homegoals", "awaygoals"),
    ("fthg", "ftag"),
    ("scorea", "scoreb"),
]
_COUNTS = [
    ("wins", "ties", "losses"),
    ("wins", "draws", "losses"),
    ("winnermodela", "winnertie", "winnermodelb"),
]


@dataclass(frozen=True)
class Layout:
    """Column numbers. `counts` stands alone; `outcome` and `scores` may check each other."""

    header: list[str]
    rows_before_votes: int
    arms: tuple[int, ...]
    outcome: tuple[int, ...]
    scores: tuple[int, ...]
    counts: tuple[int, ...]
    spellings: dict[str, Meaning]


def key_of(title: str) -> str:
    return plain(title[:200]).replace("-", "").lstrip("#")


def find_votes(
    tables: list[Table], options: ReadOptions, label: str
) -> tuple[Table, Layout] | None:
    found = [(table, layout) for table in tables if (layout := _layout_of(table, options, label))]
    if len(found) > 1 and found[0][0].sheet is not None:
        raise FileProblem(
            f"{label}: the sheets {listed(table.sheet for table, _ in found)} all hold votes: "
            f"choose one with {option('--sheet', 'sheet=')}"
        )
    return min(found, key=lambda both: both[1].rows_before_votes, default=None)


def no_layout(tables: list[Table], options: ReadOptions, label: str) -> FileProblem:
    rows = [row for table in tables[:4] for row in table.head if any(map(str.strip, row))]
    if not rows:
        return FileProblem(f"{label}: the file is empty")
    seen = listed([cell[:40] for cell in max(rows, key=len)], 12)
    if options.columns:
        return FileProblem(
            f"{label}: no header has the columns {listed(options.columns)}: saw {seen}"
        )
    return FileProblem(
        f"{label}: found no header with two arms and an outcome, such as a,b,outcome, but saw "
        f"{seen}: add one, or name the columns with {COLUMNS}"
    )


def _layout_of(table: Table, options: ReadOptions, label: str) -> Layout | None:
    for number, header in enumerate(table.head, 1):
        keys = [key_of(title) for title in header]
        try:
            chosen = _choose(keys, options)
        except ValueError as error:
            place = f"line {number}" if table.sheet is None else f"sheet {table.sheet!r}"
            raise FileProblem(f"{label}, {place}: {error}") from None
        if chosen:
            return _layout(header, number, keys, chosen, options)
    return _numbered_layout(table, options)


def _numbered_layout(table: Table, options: ReadOptions) -> Layout | None:
    """Columns given by number mean a file without a header."""
    wanted = [str(column) for column in options.columns or ()]
    keys = [str(k + 1) for k in range(max(map(len, table.head), default=0))]
    if not wanted or not set(wanted) <= set(keys):
        return None
    return _layout([""] * len(keys), 0, keys, [wanted[:2], wanted[2:]], options)


def _choose(keys: list[str], options: ReadOptions) -> list[Sequence[str]]:
    """The titles of the arms' columns, then of each group that gives the outcome."""

    def present(groups: Sequence[Sequence[str]]) -> Iterator[Sequence[str]]:
        return (group for group in groups if set(group) <= set(keys))

    wanted = [key_of(str(column)) for column in options.columns or ()]
    arms, deciding = list(present(list(_ARMS))), list(present(_OUTCOMES + _SCORES + _COUNTS))
    if wanted and set(wanted) <= set(keys) and not all(map(str.isdigit, wanted)):
        arms, deciding = [wanted[:2]], [wanted[2:]]
    elif wanted and tuple(keys) not in (HEADER, HEADER_WITH_ITEMS):
        return []
    if not arms or not deciding:
        return []
    cross_checked = [len(group) for group in deciding] == [1, 2]
    for rivals in (arms, [] if cross_checked else deciding):
        if len(rivals) > 1:
            raise ValueError(
                f"two layouts are possible, with {listed(rivals[0])} or with "
                f"{listed(rivals[1])}: choose with {COLUMNS}"
            )
    for key in (key for group in arms + deciding for key in group):
        if keys.count(key) > 1:
            raise ValueError(f"two columns are titled {key!r}: rename one")
    return arms + deciding


def _layout(
    header: list[str],
    rows_before: int,
    keys: list[str],
    chosen: list[Sequence[str]],
    options: ReadOptions,
) -> Layout:
    (a, b), *deciding = chosen
    spellings = COMMON | _ARMS.get((a, b), {})
    if (b, a) in _ARMS:  # The usual columns the other way round: "1-0" is now unclear.
        spellings = {k: v for k, v in COMMON.items() if v not in (Outcome.WIN, Outcome.LOSS)}
    if not a.isdigit():
        spellings |= {a: Outcome.WIN, b: Outcome.LOSS}
    if tuple(deciding[0]) == ("outcome",):
        spellings |= TRUE_OR_FALSE
    by_size = {len(group): tuple(map(keys.index, group)) for group in deciding}
    return Layout(
        header=header,
        rows_before_votes=rows_before,
        arms=(keys.index(a), keys.index(b)),
        outcome=by_size.get(1, ()),
        scores=by_size.get(2, ()),
        counts=by_size.get(3, ()),
        spellings=spellings,
    )
