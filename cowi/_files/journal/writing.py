"""The file that a run appends to: each call's answer is on disk before it counts."""

import csv
import errno
import io
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path
from typing import NamedTuple

from cowi._files.cells import csv_line, text_in
from cowi._files.containers.text import CHUNK, LONGEST_LINE
from cowi._files.journal.layout import (
    LONGEST_HEADER,
    SKIP,
    Layout,
    is_unused,
    own_layout,
    without_torn_end,
)
from cowi._files.journal.system import sync_folder, try_lock
from cowi._files.reading import load_votes
from cowi._files.votes.options import ReadOptions
from cowi._model.item_votes import SKIPPED
from cowi._model.outcome import Outcome
from cowi._model.spellings import CANONICAL
from cowi._model.votes import NO_VOTES, Votes

_NOT_CSV = (".gz", ".json", ".jsonl", ".ndjson", ".tsv", ".xlsx")


class Half(NamedTuple):
    """The first of both orders, whose second is not in the file."""

    duel: int
    a: str
    b: str
    item: str
    code: int


class Journal:
    """An open, locked file of votes. Nothing is changed until `begin`."""

    def __init__(self, path: Path, file: FileIO, layout: Layout) -> None:
        self._path, self._file, self._mutex = path, file, threading.Lock()
        self._layout, self._line_end, self._place = layout, "\n", path.resolve()
        self.votes = NO_VOTES

        file.seek(0)
        start = file.read(LONGEST_HEADER)
        self.is_new = len(start) < LONGEST_HEADER and is_unused(start)
        if not self.is_new:
            own = own_layout(start)
            if cause := _misfit(own and own[0], layout):
                raise ValueError(
                    f"{path} {cause}, and was left as it is. To build on its votes, "
                    f"name a new file and add --prior {path} to `cowi run`"
                )
            assert own is not None
            self._layout, self._line_end = own
            self.votes = self._read()

    def _read(self) -> Votes:
        return load_votes([self._path], ReadOptions(encoding="utf-8-sig"))[0]

    def all_votes(self) -> Votes:
        """The votes as any other command will read them."""
        with self._mutex:
            return self._read()

    def begin(self) -> None:
        """Write the header or mend the last line, so that the next vote starts a line."""
        if self.is_new:
            self._file.truncate(0)
            self._write(csv_line(self._layout.header).encode())
            with suppress(OSError):  # Some file systems cannot.
                sync_folder(self._place.parent)
            return
        self._file.seek(0)
        chunks = iter(lambda: self._file.read(CHUNK), b"")
        size = sum(map(len, without_torn_end(chunks, 4 * LONGEST_LINE, [], blank_too=True)))
        self._file.truncate(size)
        self._file.seek(size - 1)
        if (last := self._file.read(1)) != b"\n":
            self._write(b"\n" if last == b"\r" else self._line_end.encode())

    def unfinished(self) -> tuple[list[Half], int]:
        """The duels with only one of both orders in, and the highest number of any duel."""
        if not self._layout.both_orders:
            return [], 0
        self._file.seek(0)
        text = io.StringIO(self._file.readall().decode("utf-8-sig"), newline="")
        csv.field_size_limit(max(csv.field_size_limit(), LONGEST_LINE))
        lone: dict[int, Half | None] = {}
        for row in csv.DictReader(text, restval=""):
            if row["duel"].isdecimal() and (outcome := CANONICAL.get(row["outcome"])):
                duel = int(row["duel"])
                a, b, item = (text_in(row.get(title, "")) for title in ("a", "b", "item"))
                lone[duel] = None if duel in lone else Half(duel, a, b, item, outcome)
            elif row["duel"].isdecimal() and row["outcome"] == SKIP:
                lone[int(row["duel"])] = None
        return list(filter(None, lone.values())), max(lone, default=0)

    def append(self, a: str, b: str, item: str, code: int, duel: int = 0, rater: str = "") -> None:
        outcome = SKIP if code == SKIPPED else Outcome(code).name.lower()
        cells = {"a": a, "b": b, "item": item, "duel": str(duel), "outcome": outcome}
        cells["rater"] = " ".join(rater.replace("\0", " ").split())
        line = csv_line((cells[column] for column in self._layout.header), self._line_end)
        try:
            self._write(line.encode(errors="replace"))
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
                self._check_in_place()
            except OSError:
                # Another thread's vote must not land on half a line.
                self._file.truncate(size)
                raise

    def _check_in_place(self) -> None:
        """An editor saves a new file in the old one's place, where later votes would be missing."""
        with suppress(FileNotFoundError):
            if self._place.stat().st_size == self._file.tell():
                return
        raise OSError(errno.ESTALE, "the file was replaced or removed during the run")


def _misfit(found: Layout | None, wanted: Layout) -> str | None:
    """Why a run cannot append to a file in this layout, if it cannot."""
    if found is None:
        return "is not in the layout that cowi writes"
    if wanted.items and not found.items:
        return "has no item column"
    if found.once != wanted.once:
        return "holds a race on a list, which needs --once" if found.once else "holds fresh draws"
    if found.both_orders != wanted.both_orders:
        return f"was judged {'with' if found.both_orders else 'without'} --both-orders"
    return "has no rater column" if wanted.raters and not found.raters else None


@contextmanager
def open_journal(path: Path, layout: Layout) -> Iterator[Journal]:
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is not a regular file")
    if path.suffix.lower() in _NOT_CSV and not path.exists():
        raise ValueError(f"cowi writes plain CSV, so {path} needs a name such as votes.csv")
    with FileIO(path, "a+") as file:
        if not try_lock(file.fileno()):
            raise BlockingIOError(f"{path} is in use by another run of cowi")
        yield Journal(path, file, layout)
