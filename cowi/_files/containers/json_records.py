"""JSON arrays and JSON Lines."""

import json
import re
from collections.abc import Iterator
from itertools import accumulate, chain, islice
from typing import Any

from cowi._files.containers.table import HEADER_SEARCH, Table
from cowi._files.errors import FileProblem
from cowi._model.spellings import plain

LARGEST_ARRAY = 1 << 28
DEEPEST_NESTING = 100

# Numbers stay text, so that a name such as 1.10 keeps its digits.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
_NOT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[^\[\]{}"]++', re.DOTALL)


def json_table(lines: Iterator[str], label: str, is_array: bool) -> Table:
    records = (_array_records if is_array else _line_records)(lines, label)
    first = list(islice(records, HEADER_SEARCH))
    place = label
    keys = {plain(key): key for _, row in first if isinstance(row, dict) for key in row}
    header = list(keys.values())

    def cells(record: Any) -> list[str]:
        if isinstance(record, list) and not keys:
            return [_text(value) for value in record]
        if not isinstance(record, dict):
            raise FileProblem(f"{place}: expected a record, not {record!r:.80}")
        if not all(key in record for key in header):
            record = {keys.get(plain(key)): value for key, value in record.items()}
        return [_text(record.get(key)) for key in header]

    def rows() -> Iterator[list[str]]:
        nonlocal place
        if keys:
            yield header
        for place, record in chain(first, records):  # noqa: B007 - `cells` and errors read it
            yield cells(record)

    head = [header] if keys else [cells(record) for _, record in first]
    return Table(head, rows(), lambda: place)


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return str(value).lower()
    # Fine in a column that is not read. The NUL makes it an error in one that is.
    return "\0(nested JSON)"


def _array_records(lines: Iterator[str], label: str) -> Iterator[tuple[str, Any]]:
    parts, size = [], 0
    for line in lines:
        parts.append(line)
        size += len(line)
        if size > LARGEST_ARRAY:
            raise FileProblem(
                f"{label}: a JSON array may have {LARGEST_ARRAY:,} characters: use JSON Lines"
            )
    for number, record in enumerate(_parse("".join(parts), label, 1), 1):
        yield f"{label}, record {number}", record


def _line_records(lines: Iterator[str], label: str) -> Iterator[tuple[str, Any]]:
    for number, line in enumerate(lines, 1):
        if line.strip("\x1a \t\r\n"):
            yield f"{label}, line {number}", _parse(line.rstrip(), label, number)


def _parse(text: str, label: str, first_line: int) -> Any:
    if text.count("[") + text.count("{") > DEEPEST_NESTING:
        steps = (1 if bracket in "[{" else -1 for bracket in _NOT_BRACKETS.sub("", text))
        if any(depth > DEEPEST_NESTING for depth in accumulate(steps)):
            raise FileProblem(
                f"{label}, from line {first_line}: JSON nested deeper than {DEEPEST_NESTING} levels"
            )
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        raise FileProblem(
            f"{label}, line {first_line + error.lineno - 1}: not valid JSON ({error.msg}): "
            "expected an array of records, or one record on each line"
        ) from None
