"""JSON arrays, JSON Lines, and objects that wrap their records. All are streamed."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from cowi._core.votes.brackets import Brackets
from cowi._files.containers.records import records_table
from cowi._files.containers.table import Table
from cowi._files.errors import FileProblem

LARGEST_RECORD = 1 << 25
DEEPEST_NESTING = 100

# Numbers stay text, so that a name such as 1.10 keeps its digits. A bare NaN is a missing value.
_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=str, parse_constant=lambda word: None if word == "NaN" else word
)
_BLANKS = "\x1a \t\r\n"
_VALUE = re.compile(f"[^{_BLANKS}]")


def json_tables(pieces: Iterator[str], label: str, is_array: bool) -> list[Table]:
    if is_array:
        return [records_table(_numbered(_elements(pieces, label), label), label)]
    documents = _documents(pieces, label)
    first = list(islice(documents, 2))
    tables = [records_table(chain(first, documents), label)]
    if len(first) == 1 and isinstance(wrapper := first[0][1], dict):
        if (rows := _rows_of_frame(wrapper)) is not None:
            return [records_table(_numbered(rows, label), label)]
        for key, records in _lists_of_records(wrapper):
            place = f"{label}, under {key!r:.80}"
            tables.append(records_table(_numbered(iter(records), place), place, key))
    return tables


def _rows_of_frame(table: dict[str, Any]) -> Iterator[dict[str, Any]] | None:
    """The rows, if this is a table by columns, as pandas writes one unless told otherwise."""
    titles, columns = list(table), list(table.values())
    if {"columns", "data"} <= table.keys() <= {"columns", "index", "data"}:
        titles, rows = table["columns"], table["data"]
        if _are_plain([titles]) and isinstance(rows, list) and _are_alike([titles, *rows]):
            return (dict(zip(map(str, titles), row, strict=True)) for row in rows)
    if columns and all(isinstance(column, dict) for column in columns):
        if not all(map(str.isdecimal, columns[0])) or len({tuple(c) for c in columns}) > 1:
            return None
        columns = [list(column.values()) for column in columns]
    # One record may hold nothing but lists too: two names and their two scores, say.
    if len(columns) < 3 or not _are_alike(columns) or not _are_plain(columns[:2]):
        return None
    return (dict(zip(titles, row, strict=True)) for row in zip(*columns, strict=True))


def _are_alike(lists: list[Any]) -> bool:
    return all(isinstance(each, list) and len(each) == len(lists[0]) for each in lists)


def _are_plain(lists: list[Any]) -> bool:
    return all(
        isinstance(each, list) and not any(isinstance(value, dict | list) for value in each)
        for each in lists
    )


def _lists_of_records(wrapper: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    for key, value in wrapper.items():
        if isinstance(value, dict):
            yield from ((f"{key}.{inner}", found) for inner, found in _lists_of_records(value))
        elif isinstance(value, list) and value and isinstance(value[0], dict | list):
            yield key, value


def _numbered(records: Iterator[Any], label: str) -> Iterator[tuple[str, Any]]:
    return ((f"{label}, record {number}", record) for number, record in enumerate(records, 1))


def _batches(pieces: Iterator[str], label: str, depth: int) -> Iterator[tuple[str, int, bool]]:
    """Runs of whole records, with the line on which each starts and whether it is the last."""
    brackets, line, pending, size = Brackets(), 1, list[str](), 0
    for piece in pieces:
        cut = brackets.last_close(piece, depth)
        if brackets.deepest > DEEPEST_NESTING:
            raise FileProblem(
                f"{label}, from line {line}: JSON nested deeper than {DEEPEST_NESTING} levels"
            )
        if cut:
            text = "".join([*pending, piece[:cut]])
            yield text, line, False
            line, pending, size = line + text.count("\n"), [], 0
        pending.append(piece[cut:])
        size += len(piece) - cut
        if size > LARGEST_RECORD:
            raise FileProblem(
                f"{label}, from line {line}: a JSON object may have {LARGEST_RECORD:,} "
                "characters: close its brackets, or save its records as an array or as JSON Lines"
            )
    yield "".join(pending).rstrip(_BLANKS), line, True


def _elements(pieces: Iterator[str], label: str) -> Iterator[Any]:
    # A batch after the first starts with a comma, so a stand-in goes before it.
    opening = ""
    for text, line, is_last in _batches(pieces, label, 1):
        try:
            records = _DECODER.decode(opening + text + ("" if is_last else "]"))
        except json.JSONDecodeError as error:
            raise _invalid(label, line + error.lineno - 1, error) from None
        yield from records[bool(opening) :]
        opening = "[[]"


def _documents(pieces: Iterator[str], label: str) -> Iterator[tuple[str, Any]]:
    one_to_a_line = False
    for text, first_line, _ in _batches(pieces, label, 0):
        line, start, end = first_line, 0, 0
        while found := _VALUE.search(text, end):
            line += text.count("\n", start, found.start())
            start = found.start()
            try:
                record, end = _DECODER.raw_decode(text, start)
            except json.JSONDecodeError as error:
                # A line that was cut short only shows on the next one.
                where = line if one_to_a_line else first_line + error.lineno - 1
                raise _invalid(label, where, error) from None
            one_to_a_line = text.find("\n", start, end) < 0
            yield f"{label}, line {line}", record


def _invalid(label: str, line: int, error: json.JSONDecodeError) -> FileProblem:
    if error.msg == "Extra data":
        return FileProblem(
            f"{label}, line {line}: more follows the end of the array: "
            "put all records in one array, or one record on each line"
        )
    return FileProblem(
        f"{label}, line {line}: not valid JSON ({error.msg}): "
        "expected an array of records, or one record on each line"
    )
