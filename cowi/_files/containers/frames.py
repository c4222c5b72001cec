"""pandas and Polars frames, as the text that a file of them would hold."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from cowi._files.containers.table import HEADER_SEARCH, Table, cell_of
from cowi._model.spellings import is_missing

FRAME = "the frame"

_ROWS_AT_ONCE = 20_000


def is_frame(source: object) -> bool:
    return any(
        kind.__name__ == "DataFrame" and kind.__module__.startswith(("pandas", "polars"))
        for kind in type(source).__mro__
    )


def frame_table(frame: Any) -> Table:
    columns = _columns(frame)
    header, number = [title for title, _ in columns], -1

    def rows() -> Iterator[list[str]]:
        nonlocal number
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            pieces = [_cells(column[start : start + _ROWS_AT_ONCE]) for _, column in columns]
            for number, row in enumerate(zip(*pieces, strict=True), start):  # noqa: B007
                yield list(row)

    sample = list(islice(rows(), HEADER_SEARCH))
    return Table([header], chain([header], rows()), lambda: f"{FRAME}, row {number}", sample=sample)


def _columns(frame: Any) -> list[tuple[str, Any]]:
    """The titles, each with something to slice by position."""
    if hasattr(frame, "get_columns"):
        return [(column.name, column) for column in frame.get_columns()]
    columns = [(str(title), column.iloc) for title, column in frame.items()]
    # pandas keeps items, or the names of a matrix, in an index.
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    return [
        ("" if level.name is None else str(level.name), level)
        for level in levels
        if level.name not in list(frame.columns) and (level.name or level.dtype.kind == "O")
    ] + columns


def _cells(column: Any) -> list[str]:
    return [value if type(value) is str else cell_of(_as_json(value)) for value in column.to_list()]


def _as_json(value: Any) -> Any:
    """The value as JSON gives it here, where numbers are text."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, dict):
        return {str(key): _as_json(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_json, value))
    if is_missing(value):
        return None
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))  # One blank turns a column of whole numbers into floats.
    return value if isinstance(value, bool) else str(value)
