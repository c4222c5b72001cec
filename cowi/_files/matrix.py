"""A matrix of probabilities, with or without names around it."""

import numpy as np

from cowi._files.cells import checked_name, is_number, text_in
from cowi._files.errors import FileProblem
from cowi._files.formats import placing_errors
from cowi._files.table import Table
from cowi._model.arms import MOST_RACE_ARMS, listed
from cowi._model.preferences import Preferences

_BLANK = ("", "-", "\N{EN DASH}", "\N{EM DASH}", "x", "na", "n/a", "nan")


def likeliest_matrix(tables: list[Table]) -> Table | None:
    """The reading with the right delimiter: most of its cells are probabilities."""

    def fit(table: Table) -> float:
        numbers = [_number(cell) for row in table.head for cell in row[:50] if cell.strip()]
        return sum(x is not None and 0 <= x <= 1 for x in numbers) / max(len(numbers), 1)

    best = max(tables, key=fit)
    return best if fit(best) else None


def read_matrix(table: Table, label: str) -> Preferences:
    places, rows = _filled_rows(table)
    start = next((k for k, row in enumerate(rows) if _holds_probabilities(row)), len(rows))
    body = rows[start:]
    # Names such as 1, 2, 3 look like data. An empty corner above them gives them away.
    width = max(map(len, body), default=0)
    if len(body) == width > 1 and not body[0][0] and body[0][1:] == [row[0] for row in body[1:]]:
        start, body = start + 1, body[1:]
    n, heading = len(body), rows[start - 1] if start else []
    has_row_names = width == n + 1 and (
        len(heading) >= n or not all(_is_entry(row[0]) for row in body)
    )
    if n == 0 or width - has_row_names != n:
        raise FileProblem(f"{label}: the matrix is not square: {n} rows of up to {width} cells")

    body = [row + [""] * (width - len(row)) for row in body]
    down = [row[0] for row in body] if has_row_names else None
    across = heading[-n:] if len(heading) in (n, width) and all(heading[-n:]) else None
    if across and down and sorted(across) != sorted(down):
        if heading[0] and len(heading) == n and not set(across) & set(down):
            across = None  # a title that happens to have n words
        else:
            raise FileProblem(f"{label}: the rows are {listed(down)}, the columns {listed(across)}")
    columns = [across.index(name) for name in down] if across and down else range(n)

    win = np.zeros((n, n))
    for i, (place, row) in enumerate(zip(places[start:], body, strict=True)):
        for j, column in enumerate(columns):
            cell = row[column + has_row_names]
            if (number := _number(cell)) is not None:
                win[i, j] = number
            elif i != j or not _is_entry(cell):
                where = f"{place}, column {column + has_row_names + 1}"
                raise FileProblem(f"{where}: expected a probability, not {cell[:80]!r}")
    try:
        names = down or across
        return Preferences(win, names and [checked_name(name) for name in names])
    except ValueError as error:
        raise FileProblem(f"{label}: {error}") from None


def _filled_rows(table: Table) -> tuple[list[str], list[list[str]]]:
    """The places and cells of all rows, without empty rows or empty margins."""
    places, rows = [], []
    with placing_errors(table):
        for cells in table.rows:
            if max(len(rows), len(cells)) > MOST_RACE_ARMS + 100:
                raise ValueError(f"a matrix in a file may have at most {MOST_RACE_ARMS:,} arms")
            row = [text_in(cell.strip("\x1a")) for cell in cells]
            while row and not row[-1]:
                row.pop()
            if row and not (row[0].startswith("#") and not _holds_probabilities(row)):
                places.append(table.place())
                rows.append(row)
    while len(rows) > 1 and not any(row[0] for row in rows):
        rows = [row[1:] for row in rows]
    return places, rows


def _number(cell: str) -> float | None:
    text = cell.strip()
    digits = text.removesuffix("%")
    if not is_number(digits):
        return None
    return float(digits.replace(",", ".")) / (1 if digits == text else 100)


def _is_entry(cell: str) -> bool:
    return _number(cell) is not None or cell.casefold() in _BLANK


def _holds_probabilities(row: list[str]) -> bool:
    """Whether this looks like a row of the matrix, and not like a title or a header."""
    entries = row[1:] or row
    numbers = [x for x in map(_number, entries) if x is not None]
    return 2 * sum(0 <= x <= 1 for x in numbers) > sum(
        cell.casefold() not in _BLANK for cell in entries
    ) or (bool(numbers) and all(map(_is_entry, row)) and row[0] != "")
