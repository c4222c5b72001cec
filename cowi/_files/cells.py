"""Names and numbers in the cells of a table, and the lines of CSV that cowi writes."""

import csv
import io
import re
from collections.abc import Iterable
from decimal import Decimal

from cowi._model.texts import tidy

LONGEST_NAME = 1_000

# A spreadsheet runs a cell that starts so as a formula, unless an apostrophe comes first.
# Apostrophes already there get one more, so that reading can always drop exactly one.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(
    r"[+\-\u2212]?(\d{1,40}([.,]\d{0,40})?|[.,]\d{1,40})([eE][+-]?\d{1,3})?", re.ASCII
)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


def csv_line(cells: Iterable[str], line_end: str = "\n", delimiter: str = ",") -> str:
    """One record that a spreadsheet shows as text, and that reads back as it was."""
    line = io.StringIO()
    # The writer quotes only those line breaks that its terminator holds.
    writer = csv.writer(line, delimiter=delimiter, lineterminator="\r\n")
    writer.writerow("'" + cell if _FORMULA.match(cell) else cell for cell in cells)
    return line.getvalue().removesuffix("\r\n") + line_end


def text_in(cell: str) -> str:
    text = tidy(cell)
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def checked_name(name: str) -> str:
    if not name:
        raise ValueError("an arm's name is empty")
    if len(name) > LONGEST_NAME:
        raise ValueError(f"the name {name[:40]!r}... is longer than {LONGEST_NAME:,} characters")
    if re.search(r"[\0\ud800-\udfff]", name):
        raise ValueError(f"the name {name!r} is not valid text")
    return name


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip()) is not None


def is_truth(cell: str) -> bool:
    return cell.strip().lower() in ("true", "false")


def score_in(cell: str) -> Decimal:
    """A number, or true and false for 1 and 0."""
    return Decimal(cell.strip().lower() == "true") if is_truth(cell) else number_in(cell)


def number_in(cell: str, *, whole: bool = False) -> Decimal:
    """Read a number with a decimal point or comma."""
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    if not is_number(text):
        raise ValueError(f"{cell[:80]!r} is not a number")
    if _THOUSANDS.fullmatch(text) and (whole or "," in text):
        raise ValueError(f"{text!r} could be thousands or decimals: write it without a separator")
    number = Decimal(text.replace(",", "."))
    if whole and (number < 0 or number != number.to_integral_value()):
        raise ValueError(f"the count {text!r} is negative or fractional")
    return number
