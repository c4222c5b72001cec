"""The layout of the file that `cowi run` appends to, and how to tell a torn last line."""

import codecs
import csv
from collections.abc import Iterator

from cowi._model.spellings import CANONICAL

# The outcome comes last, so a line that was cut anywhere cannot pass for a vote.
HEADER = ("a", "b", "outcome")
HEADER_WITH_ITEMS = ("a", "b", "item", "outcome")


def own_header(start: bytes) -> tuple[tuple[str, ...], str] | None:
    """The columns and the line end, if a file that starts so is in this layout."""
    for header in (HEADER, HEADER_WITH_ITEMS):
        for line_end in ("\n", "\r\n"):
            if start.removeprefix(codecs.BOM_UTF8).startswith(
                (",".join(header) + line_end).encode()
            ):
                return header, line_end
    return None


def is_torn(last_line: bytes, width: int) -> bool:
    """Whether the bytes after the last line end are only the start of a vote."""
    try:
        cells = next(csv.reader([last_line.decode(errors="replace")]))
    except csv.Error:
        return False
    if len(cells) != width:
        return 0 < len(cells) < width
    outcome = cells[-1].rstrip("\0")
    return any(word != outcome and word.startswith(outcome) for word in CANONICAL)


def without_torn_end(chunks: Iterator[bytes], longest: int, notes: list[str]) -> Iterator[bytes]:
    """Pass a file through, less a torn last line if it is in this layout."""
    pending = next(chunks, b"")
    own = own_header(pending)
    for chunk in chunks:
        cut = pending.rfind(b"\n") + 1 if own and len(pending) < longest else len(pending)
        yield pending[:cut]
        pending = pending[cut:] + chunk
    whole, line_end, last_line = pending.rpartition(b"\n")
    if own and is_torn(last_line, len(own[0])):
        notes.append(f"left out a torn last line: {last_line[:200].decode(errors='replace')!r}")
        pending = whole + line_end
    yield pending
