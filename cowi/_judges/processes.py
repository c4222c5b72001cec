"""Running a judge's program so that nothing it starts outlives the call."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedReader
from typing import cast

# Even a killed cowi closes its end of a pipe. This then ends the groups still listed.
_WARDEN = """
import os, signal, sys
groups = set()
for line in sys.stdin:
    (groups.add if line[0] == "+" else groups.discard)(int(line[1:]))
for group in groups:
    try:
        os.killpg(group, signal.SIGKILL)
    except OSError:
        pass
"""


class Programs:
    """Starts each program in a process group of its own, and ends the whole group."""

    def __init__(self) -> None:
        self._warden: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> "Programs":
        if sys.platform != "win32":
            self._warden = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _WARDEN],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        return self

    def __exit__(self, *_: object) -> None:
        if self._warden:
            self._warden.communicate()

    @contextmanager
    def running(self, words: list[str]) -> Iterator["subprocess.Popen[bytes]"]:
        process = subprocess.Popen(
            words,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
        try:
            self._tell_warden(f"+{process.pid}\n")
            yield process
        finally:
            _end_group(process)
            self._tell_warden(f"-{process.pid}\n")

    def _tell_warden(self, line: str) -> None:
        if self._warden and self._warden.stdin:
            with suppress(OSError, ValueError):
                self._warden.stdin.write(line.encode())


def _end_group(process: "subprocess.Popen[bytes]") -> None:
    with suppress(ProcessLookupError, PermissionError):
        if sys.platform != "win32":
            os.killpg(process.pid, signal.SIGKILL)
        elif process.poll() is None:
            words = ["taskkill", "/f", "/t", "/pid", str(process.pid)]
            subprocess.run(words, capture_output=True, check=False)
            process.kill()
    process.wait()


class Tail(threading.Thread):
    """Drains a pipe and keeps its end, so that a talkative judge cannot fill the memory."""

    def __init__(self, pipe: object) -> None:
        super().__init__(daemon=True)
        self._pipe, self._end = cast(BufferedReader, pipe), b""
        self.start()

    def run(self) -> None:
        with self._pipe:
            while chunk := self._pipe.read1(1 << 16):
                self._end = (self._end + chunk)[-(1 << 16) :]

    def last_line(self) -> str:
        self.join(1)  # A child that left the group may hold the pipe open.
        return self._end.decode(errors="replace").strip().rpartition("\n")[2]
