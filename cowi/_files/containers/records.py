"""Records as the rows of a table, and paths into their nested values."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from cowi._files.containers.table import HEADER_SEARCH, Nested, Table, cell_of
from cowi._files.errors import FileProblem
from cowi._model.spellings import plain


def records_table(placed: Iterator[tuple[str, Any]], label: str, sheet: str | None = None) -> Table:
    """The keys of the first records make the header. Lists are rows as they stand."""
    first = list(islice(placed, HEADER_SEARCH))
    place = label
    keys = {plain(key): key for _, row in first if isinstance(row, dict) for key in row}
    header = list(keys.values())
    known = set(header)

    def cells(record: Any) -> list[str]:
        if not keys:
            return list(map(cell_of, record if isinstance(record, list) else [record]))
        if not isinstance(record, dict):
            raise FileProblem(f"{place}: expected a record, not {json.dumps(record):.80}")
        if not record.keys() <= known:
            record = {keys.get(plain(key)): value for key, value in record.items()}
        return [cell if type(cell) is str else cell_of(cell) for cell in map(record.get, header)]

    def records() -> Iterator[Any]:
        nonlocal place
        for place, record in chain(first, placed):  # noqa: B007 - `cells` and errors read it
            yield record

    sample = [cells(record) for _, record in first if isinstance(record, dict) or not keys]
    rows = chain([header] if keys else [], map(cells, records()))
    if not keys:
        return Table(sample, rows, lambda: place, sheet, records=records())
    return Table([header], rows, lambda: place, sheet, records=records(), sample=sample)


def with_paths(table: Table, paths: Iterable[str]) -> Table:
    """Add a column for each dotted path, such as data.model, that starts at a nested cell."""
    if not table.sample:
        return table
    header, sample = table.head[0], table.sample
    routes = {
        path: (column, path[len(title) + 1 :].split("."))
        for path in paths
        for column, title in enumerate(header)
        if path.casefold().startswith(f"{title.casefold()}.") and path not in header
        if any(_follow(row[column], path[len(title) + 1 :].split(".")) for row in sample)
    }
    if not routes:
        return table

    def widened(row: list[str]) -> list[str]:
        return row + [_follow(row[column], steps) for column, steps in routes.values()]

    head = [[*header, *routes]]
    rows = chain(head, map(widened, islice(table.rows, 1, None)))
    return replace(table, head=head, rows=rows, sample=list(map(widened, sample)))


def _follow(cell: str, steps: list[str]) -> str:
    return cell_of(value_at(cell.value, steps)) if isinstance(cell, Nested) else ""


def value_at(value: Any, steps: Iterable[str]) -> Any:
    for step in steps:
        if isinstance(value, dict):
            value = value.get(step)
        elif isinstance(value, list) and step.isdecimal() and int(step) < len(value):
            value = value[int(step)]
        else:
            return None
    return value
