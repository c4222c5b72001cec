"""Saying what a file seems to be, when it is not read."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from cowi._files.cells import is_number, is_truth
from cowi._files.containers.table import HEADER_SEARCH, Nested, Table
from cowi._files.errors import FileProblem
from cowi._files.matrix import matrix_kind
from cowi._files.votes import shapes
from cowi._files.votes.directions import is_lower
from cowi._files.votes.layouts import layout_under
from cowi._files.votes.options import COLUMNS, ITEM_COLUMN, ReadOptions, columns_option
from cowi._files.votes.outcomes import is_blank
from cowi._files.votes.titles import key_of
from cowi._model.arms import listed

_LATE_HEADER_SEARCH = 5_000
_ANSWERS = {"answer", "answers", "output", "response", "choices", "messages"}
_PLACES = re.compile(r"first|second|third|1st|2nd|3rd|(rank|choice|place)[123]")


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
    body = [row for row in (table.sample or table.head[1:]) if len(row) == len(titles)][:5]
    if long := _long_table(titles, body):
        return long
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
    if wide := _wide_table(titles, body):
        return wide
    if table.delimiter and re.match(r'\s*\[\s*[-"\d]', table.head[0][0] if table.head[0] else ""):
        return "this seems to be a JSON list of plain values: each vote must be a record"
    return None


def _scored(titles: list[str], body: list[list[str]]) -> list[str]:
    """The titles that stand above scores."""
    filled = ([row[k] for row in body if not is_blank(row[k])] for k in range(len(titles)))
    return [
        title
        for title, cells in zip(titles, filled, strict=True)
        if body and all(is_number(cell) or is_truth(cell) for cell in cells)
    ]


def _long_table(titles: list[str], body: list[list[str]]) -> str | None:
    scored = _scored(titles, body)
    item = next((title for title in titles if key_of(title) in shapes.ITEMS), None)
    system = next((title for title in titles if key_of(title) in shapes.SYSTEMS), None)
    scores = [title for title in scored if title.strip() and title not in (item, system)]
    if item is None or system is None or not scores or _ANSWERS & set(map(key_of, titles)):
        return None
    score = scores[-1] + (":high" if is_lower(scores[-1]) is None else "")
    choice = f", which may be any of {listed(scores)}" if scores[1:] else ""
    return (
        f"this seems to have a row for each item and system. Name its score{choice}: "
        f"{columns_option([item, system, score])}. A title that ends in :low or :high says "
        "which wins"
    )


def _wide_table(titles: list[str], body: list[list[str]]) -> str | None:
    if sum(bool(_PLACES.fullmatch(key_of(title))) for title in titles) > 2:
        return (
            "this seems to have a ballot in each row, with a column for each place: write each as "
            'a line of JSON, best first, such as {"ranking": ["oak", "ash", "yew"]}'
        )
    if len(titles) < 3 or any(map(is_number, titles)):
        return None
    if not set(titles[1:]) <= set(_scored(titles, body)):
        return None
    places = {str(k) for k in range(1, len(titles))}
    rows = [{cell.strip().removesuffix(".0") for cell in row[1:]} - {""} for row in body]
    word = "rank" if all("1" in row and row <= places and len(row) > 1 for row in rows) else "score"
    table = "table" if titles[0] == "item" else f"table.rename(columns={{{titles[0]!r}: 'item'}})"
    if not titles[0].strip():
        table = "table.rename(columns={table.columns[0]: 'item'})"
    return (
        f"this seems to have a column of {word}s for each system: write one row for each item and "
        "system, under item,system,score if the higher wins, or item,system,rank if the lower "
        f"does. If the first column is the item, pandas does it with {table[:200]}.melt('item', "
        f"var_name='system', value_name='{word}'). If these are votes on pairs, name their "
        f"columns with {COLUMNS}"
    )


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
