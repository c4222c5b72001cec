"""The file that `cowi run` appends to: each vote is on disk before it counts."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path

from cowi._files.cells import csv_line
from cowi._files.containers.text import LONGEST_LINE
from cowi._files.journal.layout import HEADER, HEADER_WITH_ITEMS, is_torn, own_header
from cowi._files.journal.system import sync_folder, try_lock
from cowi._files.reading import load_votes
from cowi._files.votes.options import ReadOptions
from cowi._model.judgments import NO_VOTES
from cowi._model.outcome import Outcome

_NOT_CSV = (".gz", ".json", ".jsonl", ".ndjson", ".tsv", ".xlsx")


class Journal:
    """An open, locked file of votes. Nothing is changed until `begin`."""

    def __init__(self, path: Path, file: FileIO, with_items: bool) -> None:
        self._path, self._file, self._mutex = path, file, threading.Lock()
        self._header: tuple[str, ...] = HEADER_WITH_ITEMS if with_items else HEADER
        self._line_end = "\n"
        self.votes = NO_VOTES
        self.notes: list[str] = []

        file.seek(0)
        start = file.read(64)
        # Empty, or killed before its header was whole.
        self._is_new = any(
            f"{','.join(header)}\r".encode().startswith(start)
            for header in (HEADER, HEADER_WITH_ITEMS)
        )
        if not self._is_new:
            self._adopt(start, with_items)

    def _adopt(self, start: bytes, with_items: bool) -> None:
        own = own_header(start)
        if own is None or (with_items and own[0] != HEADER_WITH_ITEMS):
            cause = "has no item column" if own else "is not in the layout that `cowi run` writes"
            raise ValueError(
                f"{self._path} {cause}, and was left as it is. To build on its votes, "
                f"name a new file and add --prior {self._path}"
            )
        self._header, self._line_end = own
        self.votes, self.notes = load_votes(self._path, ReadOptions(encoding="utf-8-sig"))

    def begin(self) -> None:
        """Write the header or mend the last line, so that the next vote starts a line."""
        if self._is_new:
            self._file.truncate(0)
            self._write(csv_line(self._header).encode())
            with suppress(OSError):  # Some file systems cannot.
                sync_folder(self._path.resolve().parent)
            return
        size = self._file.seek(0, os.SEEK_END)
        self._file.seek(max(0, size - 4 * LONGEST_LINE))
        last_line = self._file.readall().rpartition(b"\n")[2]
        if is_torn(last_line, len(self._header)):
            self._file.truncate(size - len(last_line))
        elif last_line:
            self._write(b"\n" if last_line.endswith(b"\r") else self._line_end.encode())

    def append(self, a: str, b: str, item: str, outcome: Outcome) -> None:
        cells = {"a": a, "b": b, "item": item, "outcome": outcome.name.lower()}
        line = csv_line((cells[column] for column in self._header), self._line_end)
        try:
            self._write(line.encode())
        except OSError as error:
            cause = f"{error.strerror}, so this vote was not recorded: {line.strip()}"
            raise OSError(error.errno, cause, os.fspath(self._path)) from None

    def _write(self, data: bytes) -> None:
        with self._mutex:
            size = self._file.seek(0, os.SEEK_END)
            try:
                while data:
                    data = data[self._file.write(data) :]
                os.fsync(self._file.fileno())
            except OSError:
                # Another thread's vote must not land on half a line.
                self._file.truncate(size)
                raise


@contextmanager
def open_journal(path: Path, with_items: bool) -> Iterator[Journal]:
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a regular file")
    if path.suffix.lower() in _NOT_CSV and not path.exists():
        raise ValueError(f"`cowi run` writes plain CSV, so {path} needs a name such as votes.csv")
    with FileIO(path, "a+") as file:
        if not try_lock(file.fileno()):
            raise BlockingIOError(f"{path} is in use by another `cowi run`")
        yield Journal(path, file, with_items)
