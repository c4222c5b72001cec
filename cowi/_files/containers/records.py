"""Records as the rows of a table, and paths into their nested values."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from cowi._core.votes.rows import cells_under
from cowi._files.containers.table import HEADER_SEARCH, Nested, Table, cell_of
from cowi._files.errors import FileProblem
from cowi._model.spellings import plain

Placed = Iterator[tuple[object, Any]]  # records, each after its number or another such mark


def records_table(
    placed: Placed, where: str, sheet: str | None = None, searched: int | None = HEADER_SEARCH
) -> Table:
    """The keys of the first `searched` records make the header. Lists are rows as they stand.

    `where` and a record's mark make its place.
    """
    first = list(islice(placed, searched))
    mark: object = 1
    found, keys = list[str](), dict[str, str]()
    for shape in dict.fromkeys(tuple(row) for _, row in first if isinstance(row, dict)):
        # Spellings of a key are one column, unless a record has both.
        found += [key for key in shape if keys.setdefault(plain(key), key) in shape]
    header = list(dict.fromkeys(found))

    def cells(record: Any) -> list[str]:
        if not header:
            return list(map(cell_of, record if isinstance(record, list) else [record]))
        if not isinstance(record, dict):
            raise FileProblem(f"{where}{mark}: expected a record, not {json.dumps(record):.80}")
        record = {keys.get(plain(key)): value for key, value in record.items()} | record
        return list(map(cell_of, map(record.get, header)))

    def records() -> Iterator[Any]:
        nonlocal mark
        for mark, record in chain(first, placed):  # noqa: B007 - `cells` and errors read it
            yield record

    def place() -> str:
        return f"{where}{mark}"

    sample = [cells(row) for _, row in first[:HEADER_SEARCH] if isinstance(row, dict) or not header]
    if not header:
        return Table(sample, map(cells, records()), place, sheet, records=records())
    rows = chain([header], cells_under(header, records(), cell_of, cells))
    return Table([header], rows, place, sheet, records=records(), sample=sample)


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
