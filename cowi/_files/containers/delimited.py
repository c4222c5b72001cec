"""CSV, TSV and their relatives."""

import csv
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from cowi._files.containers.table import HEADER_SEARCH, Table
from cowi._files.containers.text import LONGEST_LINE


def delimited_tables(lines: Iterator[str], label: str) -> list[Table]:
    # The limit is global. Raising it for good is safe, and putting it back is not with threads.
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))
    first_lines = list(islice(lines, HEADER_SEARCH))
    tables = [_table(first_lines, lines, delimiter, label) for delimiter in ",;\t|"]
    return [*tables, _spaced_table(first_lines, lines, label)]


def _table(first_lines: list[str], rest: Iterator[str], delimiter: str, label: str) -> Table:
    head: list[list[str]] = []
    with suppress(csv.Error):
        head.extend(csv.reader(first_lines, delimiter=delimiter, skipinitialspace=True))
    # Strict, or an unclosed quote would silently swallow the rows after it.
    reader = csv.reader(
        chain(first_lines, rest), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    return Table(head, reader, lambda: f"{label}, line {reader.line_num}")


def _spaced_table(first_lines: list[str], rest: Iterator[str], label: str) -> Table:
    """Columns set apart by any white space, as matrices often are."""
    number = 0

    def rows() -> Iterator[list[str]]:
        nonlocal number
        for line in chain(first_lines, rest):
            number += 1
            yield line.split()

    return Table([line.split() for line in first_lines], rows(), lambda: f"{label}, line {number}")
