"""Telling a file's format from its first bytes."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain

from cowi._files.containers.delimited import delimited_tables
from cowi._files.containers.json_records import LARGEST_ARRAY, json_table
from cowi._files.containers.table import Table
from cowi._files.containers.text import LONGEST_LINE, PathLike, label_of, lines_of, open_chunks
from cowi._files.containers.workbook import workbook_tables
from cowi._files.errors import FileProblem
from cowi._files.journal.layout import without_torn_end

# Matched with zero bytes removed, so that they hold in UTF-16 too.
_BEFORE_JSON = rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*"
_JSON_ARRAY = re.compile(_BEFORE_JSON + rb"\[\s*[\[\]{]")
_JSON_LINES = re.compile(_BEFORE_JSON + rb'\{\s*["}]')
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel file",
    b"PAR1": "Parquet",
    b"\x93NUMPY": "NumPy data",
}


@contextmanager
def open_tables(
    path: PathLike, encoding: str | None, sheet: str | None, notes: list[str]
) -> Iterator[list[Table]]:
    label = label_of(path)
    with open_chunks(path) as rest:
        start = next(rest, b"")
        chunks = chain([start], rest)
        for magic, kind in _FOREIGN.items():
            if start.startswith(magic):
                raise FileProblem(f"{label}: this is {kind}: save it as CSV")
        if start.startswith(b"PK\x03\x04"):
            yield workbook_tables(chunks, label, sheet)
            return
        letters = start.replace(b"\0", b"")
        is_array = _JSON_ARRAY.match(letters) is not None
        longest = LARGEST_ARRAY if is_array else LONGEST_LINE
        lines = lines_of(without_torn_end(chunks, longest, notes), label, encoding, notes, longest)
        if is_array or _JSON_LINES.match(letters):
            yield [json_table(lines, label, is_array)]
        else:
            yield delimited_tables(lines, label)


@contextmanager
def placing_errors(table: Table) -> Iterator[None]:
    """Put the file and line before any complaint about the row being read."""
    try:
        yield
    except FileProblem:
        raise
    except ValueError as error:
        raise FileProblem(f"{table.place()}: {error}") from None
    except csv.Error as error:
        raise FileProblem(
            f"{table.place()}: {error}: look for a stray or unclosed quote here or above"
        ) from None
