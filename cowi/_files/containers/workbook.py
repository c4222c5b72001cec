"""Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

from cowi._files.containers.table import HEADER_SEARCH, Table
from cowi._files.errors import FileProblem
from cowi._model.arms import listed

LARGEST_WORKBOOK = 1 << 29  # bytes, once unpacked


def workbook_tables(chunks: Iterator[bytes], label: str, sheet: str | None) -> list[Table]:
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise ImportError(
            f"{label}: reading xlsx needs cowi's `excel` extra: pip install openpyxl"
        ) from None

    too_large = FileProblem(f"{label}: a workbook may hold {LARGEST_WORKBOOK:,} bytes: use CSV")
    data = io.BytesIO()
    for chunk in chunks:
        if data.tell() + data.write(chunk) > LARGEST_WORKBOOK:
            raise too_large
    with _as_file_problem(label):
        size = sum(entry.file_size for entry in zipfile.ZipFile(data).infolist())
    if size > LARGEST_WORKBOOK:
        raise too_large
    with _as_file_problem(label):
        book = load_workbook(data, read_only=True, data_only=True)
    sheets = [found for found in book.worksheets if sheet in (None, found.title)]
    if not sheets:
        raise FileProblem(f"{label}: no sheet is named {sheet!r}: it has {listed(book.sheetnames)}")
    return [_table(found, f"{label}, sheet {found.title!r}") for found in sheets]


@contextmanager
def _as_file_problem(label: str) -> Iterator[None]:
    """openpyxl raises many kinds of error on a damaged file, and warns about mere styles."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise FileProblem(f"{label}: not a readable xlsx workbook: {error!r:.120}") from None


def _table(sheet: Any, label: str) -> Table:
    sheet.reset_dimensions()  # Some programs store a wrong size, which would drop rows.
    values, number = sheet.iter_rows(values_only=True), 0

    def next_rows() -> list[list[str]]:
        with _as_file_problem(label):
            return [[_text(cell) for cell in row] for row in islice(values, HEADER_SEARCH)]

    def rows() -> Iterator[list[str]]:
        nonlocal number
        for row in chain(head, chain.from_iterable(iter(next_rows, []))):
            number += 1
            yield row

    head = next_rows()
    return Table(head, rows(), lambda: f"{label}, row {number}", sheet.title)


def _text(value: object) -> str:
    return "" if value is None else str(value)
