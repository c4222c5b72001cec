"""A table of text cells, whatever format it came in."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

# A title may fill this many rows above the header.
HEADER_SEARCH = 50


@dataclass(frozen=True)
class Table:
    """One way to read a file. A text file has one for each delimiter, a workbook for each sheet."""

    head: list[list[str]]  # the first rows, to look for a header in
    rows: Iterator[list[str]]  # all rows from the first; reading them uses up the file
    place: Callable[[], str]  # the file and line of the row read last
    sheet: str | None = None
