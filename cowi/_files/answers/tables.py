"""Answers in one file: a long table, a wide one, or JSON records."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

from cowi._files.answers.columns import Columns, find_columns, notes_on, roles_in, seen
from cowi._files.answers.entries import Entry
from cowi._files.answers.records import entries_in
from cowi._files.cells import text_in
from cowi._files.containers.formats import open_tables, placing_errors
from cowi._files.containers.table import Table
from cowi._files.containers.text import PathLike, label_of
from cowi._files.errors import FileProblem
from cowi._model.arms import listed
from cowi._model.diagnostics import Code, Diagnostic, labelled

Records = Iterable[tuple[str, dict[str, Any]]]  # each with its place

# The containers point to an option that only the readers of votes have.
_ENCODING_ADVICE = re.compile(r"set --encoding \(in Python, encoding=\)")
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|\.\d+)(e[-+]?\d+)?%?|nan|true|false", re.IGNORECASE)
_TITLE_OF_ANSWERS = ("answer", "output", "response")


def read_table(
    path: PathLike, file_name: str, only_prompts: bool, notes: list[Diagnostic]
) -> tuple[list[Entry], str, tuple[str, ...]]:
    """The file's entries, how it was read, and the columns that were not."""
    label = label_of(path)
    remarks: list[Diagnostic] = []
    entries: list[Entry] = []
    try:
        with open_tables(path, None, None, remarks) as tables:
            place, titles, records = _records(tables, label)
            try:
                columns = find_columns(titles, only_prompts)
                for place, record in records:
                    entries += entries_in(record, columns, file_name, place)
            except FileProblem:
                raise
            except ValueError as error:
                raise FileProblem(f"{place}: {error}") from None
    except FileProblem as error:
        raise FileProblem(_ENCODING_ADVICE.sub("save it as UTF-8", str(error))) from None
    notes += labelled(
        label,
        (
            replace(note, text=_ENCODING_ADVICE.sub("save it as UTF-8", note.text))
            for note in remarks
        ),
    )
    notes += [text for text in notes_on(columns) if text not in notes]
    if figures := _columns_of_figures(columns, entries):
        names, wide = set(map(text_in, figures)), [t for t in columns.wide if t not in figures]
        entries = [entry for entry in entries if entry.name not in names]
        columns = replace(columns, wide=tuple(wide), left_out=(*columns.left_out, *figures))
        notes.append(
            Code.CANDIDATE_LEFT_OUT(
                f"left out {listed(figures)}, with figures and no text: if such a column is a "
                f"candidate, rename it as in {figures[0] + '_answer'!r}"
            )
        )
    way = _how_read(columns, any(entry.name == file_name for entry in entries))
    return entries, way, columns.left_out


def _columns_of_figures(columns: Columns, entries: list[Entry]) -> list[str]:
    """Beside columns of text, these hold latencies, costs or scores."""
    filled, wordy = set(), set()
    for entry in entries if columns.wide else ():
        if text := str(entry.answer).strip():
            filled.add(entry.name)
            if not _NUMBER.fullmatch(text):
                wordy.add(entry.name)
    return [
        title
        for title in columns.wide
        if wordy
        and text_in(title) in filled - wordy
        and not title.strip().lower().endswith(_TITLE_OF_ANSWERS)
    ]


def _how_read(columns: Columns, named_by_file: bool) -> str:
    by_file = named_by_file and columns.answer and not columns.candidate
    return f"{columns}, the candidate from the file's name" if by_file else str(columns)


def _find_header(tables: list[Table], label: str) -> tuple[Table, int]:
    """The earliest header. A wrong delimiter finds none, or one with fewer known titles."""
    tables = [table for table in tables if table.delimiter != " "]  # Answers hold spaces.
    found = []
    for table in tables:
        headers = (
            (before, -roles)
            for before, row in enumerate(table.head)
            if (table.sample or sum(map(bool, row)) > 1) and (roles := roles_in(row))
        )
        if header := next(headers, None):
            found.append((header, table))
    if len(found) > 1 and found[0][1].sheet is not None:
        sheets = listed(table.sheet for _, table in found)
        kind = "sheets" if found[0][1].records is None else "lists"
        raise FileProblem(f"{label}: the {kind} {sheets} all hold answers: save each as a file")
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


def _records(tables: list[Table], label: str) -> tuple[str, list[str], Records]:
    """The header's place, its titles, and what follows. Any JSON record may bring a new title."""
    table, before = _find_header(tables, label)
    if table.records is not None and table.sample is not None:
        found = [(table.place(), record) for record in table.records]
        for place, record in found:
            if not isinstance(record, dict):
                raise FileProblem(f"{place}: expected a record, not {record!r:.80}")
        if len(found) == 1 and (rows := _rows_of_columns(found[0][1])):
            found = [(f"{label}, row {number}", row) for number, row in enumerate(rows, 1)]
        return label, list(dict.fromkeys(title for _, record in found for title in record)), found
    with placing_errors(table):
        header = next(islice(table.rows, before, None), [])
    return table.place(), header, _rows(table, header)


def _rows_of_columns(record: dict[str, Any]) -> list[dict[str, Any]]:
    """Data frames save a table as one object, with a list or an object for each column."""
    columns = [dict(enumerate(v)) if isinstance(v, list) else v for v in record.values()]
    if not all(isinstance(cells, dict) and cells.keys() == columns[0].keys() for cells in columns):
        return []
    rows = ([cells[place] for cells in columns] for place in columns[0])
    return [dict(zip(record, row, strict=True)) for row in rows]


def _rows(table: Table, header: list[str]) -> Records:
    with placing_errors(table):
        for row in table.rows:
            if any(map(str.strip, row[len(header) :])):
                raise ValueError(
                    f"the row has {len(row)} cells, but the header has {len(header)}: "
                    "put quotes around a cell that holds the delimiter"
                )
            if row != header and any(map(str.strip, row)):
                yield table.place(), dict(zip(header, row, strict=False))
