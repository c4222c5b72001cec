"""Answers in one file: a long table, a wide one, or JSON records."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from cowi._files.answers.columns import Columns, find_columns, roles_in, seen
from cowi._files.answers.entries import Entry
from cowi._files.answers.records import entries_in
from cowi._files.containers.formats import open_tables, placing_errors
from cowi._files.containers.table import Table
from cowi._files.containers.text import PathLike, label_of
from cowi._files.errors import FileProblem
from cowi._model.arms import listed

Records = Iterator[dict[str, Any]]


def read_table(
    path: PathLike, file_name: str, only_prompts: bool, notes: list[str]
) -> tuple[list[Entry], str]:
    """The file's entries, and how it was read."""
    label = label_of(path)
    remarks: list[str] = []
    with open_tables(path, None, None, remarks) as tables:
        table, before = _find_header(tables, label)
        with placing_errors(table):
            titles, records = _rows(table, before)
            columns = find_columns(titles, only_prompts)
            entries = [
                entry
                for record in records
                for entry in entries_in(record, columns, file_name, table.place())
            ]
    notes += [f"{label}: {_without_advice(remark)}" for remark in remarks]
    return entries, _how_read(columns, any(entry.name == file_name for entry in entries))


def _without_advice(remark: str) -> str:
    """The containers point to an option that only the readers of votes have."""
    return remark.partition(", set --encoding")[0].replace("wrong", "wrong, save it as UTF-8")


def _how_read(columns: Columns, named_by_file: bool) -> str:
    by_file = named_by_file and columns.answer and not columns.candidate
    return f"{columns}, the candidate from the file's name" if by_file else str(columns)


def _find_header(tables: list[Table], label: str) -> tuple[Table, int]:
    """The earliest header. A wrong delimiter finds none, or one with fewer known titles."""
    if tables and tables[0].sheet is None:
        tables = tables[:4]  # Mere spaces cannot set answers apart.
    found = []
    for table in tables:
        headers = (
            (before, -roles)
            for before, row in enumerate(table.head)
            if sum(map(bool, row)) > 1 and (roles := roles_in(row))
        )
        if header := next(headers, None):
            found.append((header, table))
    if len(found) > 1 and found[0][1].sheet is not None:
        sheets = listed(table.sheet for _, table in found)
        raise FileProblem(f"{label}: the sheets {sheets} all hold answers: save each as a file")
    if found:
        (before, _), table = min(found, key=lambda both: both[0])
        return table, before
    rows = [row for table in tables for row in table.head[:5] if any(map(str.strip, row))]
    if not rows:
        raise FileProblem(f"{label}: the file is empty")
    raise FileProblem(
        f"{label}: found no header with an id or a prompt, such as id,model,prompt,answer, "
        f"but {seen(max(rows, key=len))}"
    )


def _rows(table: Table, before: int) -> tuple[list[str], Records]:
    header = next(islice(table.rows, before, None), [])

    def records() -> Records:
        for row in table.rows:
            if any(map(str.strip, row[len(header) :])):
                raise ValueError(
                    f"the row has {len(row)} cells, but the header has {len(header)}: "
                    "put quotes around a cell that holds the delimiter"
                )
            if row != header and any(map(str.strip, row)):
                yield dict(zip(header, row, strict=False))

    return header, records()
