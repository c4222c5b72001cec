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

# Numbers stay text, so that a name such as 1.10 keeps its digits.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
_BLANKS = "\x1a \t\r\n"
_VALUE = re.compile(f"[^{_BLANKS}]")


def json_tables(pieces: Iterator[str], label: str, is_array: bool) -> list[Table]:
    if is_array:
        return [records_table(_numbered(_elements(pieces, label), label), label)]
    documents = _documents(pieces, label)
    first = list(islice(documents, 2))
    tables = [records_table(chain(first, documents), label)]
    if len(first) == 1 and isinstance(wrapper := first[0][1], dict):
        for key, records in _lists_of_records(wrapper):
            place = f"{label}, under {key!r:.80}"
            tables.append(records_table(_numbered(iter(records), place), place, key))
    return tables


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
    return FileProblem(
        f"{label}, line {line}: not valid JSON ({error.msg}): "
        "expected an array of records, or one record on each line"
    )
