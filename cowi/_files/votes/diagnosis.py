"""Saying what a file seems to be, when it is not read."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from cowi._files.cells import is_number
from cowi._files.containers.table import HEADER_SEARCH, Nested, Table
from cowi._files.errors import FileProblem
from cowi._files.matrix import matrix_kind
from cowi._files.votes import shapes
from cowi._files.votes.layouts import layout_under
from cowi._files.votes.options import COLUMNS, ITEM_COLUMN, ReadOptions
from cowi._files.votes.titles import key_of
from cowi._model.arms import listed

_LATE_HEADER_SEARCH = 5_000
_ANSWERS = {"answer", "answers", "output", "response", "choices", "messages"}


def no_layout(tables: list[Table], options: ReadOptions, label: str) -> FileProblem:
    return FileProblem(f"{label}: {_diagnosis(tables, options)}")


def _diagnosis(tables: list[Table], options: ReadOptions) -> str:
    filled = [
        (table, row)
        for table in tables
        for row in table.head
        if table.delimiter != " " and any(map(str.strip, row))
    ]
    if line := _late_header(tables, options):
        return (
            f"the header is on line {line}, and must be within the first {HEADER_SEARCH}: "
            "remove what stands above it"
        )
    if not filled or all(map(_is_empty_record, (row for _, row in filled))):
        return "the file is empty" if tables[:1] and tables[0].delimiter else "it holds no records"
    table, widest = max(filled, key=lambda found: len(found[1]))
    seen = listed([cell[:40] for cell in _with_paths(table, widest)], 12)
    if options.columns:
        return f"no header has the columns {listed(options.columns)}: saw {seen}"
    return _what_it_is(tables, table, widest) or (
        f"found no header with two arms and an outcome, such as a,b,outcome, but saw "
        f"{seen}: add one, or name the columns with {COLUMNS}"
    )


def _is_empty_record(row: list[str]) -> bool:
    return all(isinstance(cell, Nested) and not cell.value for cell in row)


def _what_it_is(tables: list[Table], table: Table, titles: list[str]) -> str | None:
    keys = set(map(key_of, titles))
    if keys & set(shapes.SYSTEMS) and keys & {"score", "rank"}:
        return (
            "this seems to hold a score for each system, but not the item that it is for: "
            f"name that column with {ITEM_COLUMN}"
        )
    if keys - {"item"} == {"a", "b"}:
        return "this seems to be a sheet of pairs with no outcome yet: add a column titled outcome"
    match matrix_kind(tables):
        case "chances":
            return (
                "this seems to be a matrix of probabilities, which holds no votes: "
                "it is for `cowi simulate` (in Python, read_preferences)"
            )
        case "counts":
            return (
                "this seems to be a square table of counts or percentages: write counts with one "
                "row for each pair, under a,b,wins,ties,losses, or chances as 0.6 or 60%"
            )
    if keys & _ANSWERS and not any(set(arms.titles) <= keys for t in shapes.ARMS for arms in t):
        return (
            "this seems to hold answers, and no votes on them: have them judged with `cowi judge` "
            f"or `cowi serve`, or name the votes' columns with {COLUMNS}"
        )
    body = (table.sample or table.head[1:])[:5]
    are_numbers = body and all(sum(map(is_number, row)) >= len(titles) - 1 for row in body)
    if len(keys) > 2 and keys & set(shapes.ITEMS) and are_numbers:
        return (
            "this seems to have a column of scores for each system: "
            "write one row for each item and system, under item,system,score"
        )
    if table.delimiter and re.match(r'\s*\[\s*[-"\d]', table.head[0][0] if table.head[0] else ""):
        return "this seems to be a JSON list of plain values: each vote must be a record"
    return None


def _with_paths(table: Table, titles: list[str]) -> Iterator[str]:
    """The titles, with nested records opened one level."""
    for title, cell in zip(titles, table.sample[0] if table.sample else titles, strict=False):
        if isinstance(cell, Nested) and isinstance(cell.value, dict) and cell is not title:
            yield from (f"{title}.{key}" for key in cell.value)
        else:
            yield title.as_json() if isinstance(title, Nested) else title


def _late_header(tables: list[Table], options: ReadOptions) -> int | None:
    # The readings of a text share its lines, so only one of them can go on.
    for table in [table for table in tables if table.delimiter in (",", None)]:
        with suppress(csv.Error, FileProblem):
            for number, row in enumerate(islice(table.rows, _LATE_HEADER_SEARCH), 1):
                if table.sample is not None:
                    break
                cells = re.split("[,;\t|]", ",".join(row)[:2_000]) if table.delimiter else row
                if number > len(table.head) and _is_header(cells, options):
                    return int(table.place().rpartition(" ")[2])
    return None


def _is_header(cells: list[str], options: ReadOptions) -> bool:
    try:
        return layout_under(cells, 1, [], options) is not None
    except ValueError:
        return True
