"""A judge that is another program."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from io import BufferedReader
from itertools import pairwise
from math import inf
from pathlib import Path
from typing import cast

from cowi._files.cells import tidy
from cowi._files.votes.counting import meaning_of
from cowi._files.votes.options import ReadOptions
from cowi._model.outcome import Outcome
from cowi._model.spellings import A_OR_B, CANONICAL, COMMON, TRUE_OR_FALSE
from cowi._report.console import note

# After Ctrl-C, judges under way get this long to finish what is already paid for.
GRACE_SECONDS = 2.0
FIRST_RETRY_SECONDS = 0.25

_PLACEHOLDER = re.compile(r"\{(a|b|item)\}")
_SHELLS = {"ash", "bash", "csh", "dash", "fish", "ksh", "sh", "tcsh", "zsh"}
_WINDOWS_SHELLS = {"cmd", "powershell", "pwsh"}
_NUMBERED = {str(outcome.value): outcome for outcome in Outcome}
_SPELLINGS = COMMON | A_OR_B | TRUE_OR_FALSE | _NUMBERED


class JudgeFailed(RuntimeError):
    """The judge gave no outcome. That is never counted as a vote."""


class CommandJudge:
    def __init__(
        self, command: str, has_items: bool, timeout: float, retries: int, options: ReadOptions
    ) -> None:
        self._words = _template(command, has_items)
        self._timeout, self._retries, self._options = timeout, retries, options
        self._last_moment = inf
        self._has_warned = False

    def wind_down(self) -> None:
        """Retry no more, and end the running judges soon."""
        self._last_moment = min(self._last_moment, time.monotonic() + GRACE_SECONDS)

    def __call__(self, a: str, b: str, item: str) -> Outcome:
        values = {"a": a, "b": b, "item": item}
        # One pass, so that a name which holds "{b}" stays as it is.
        words = [_PLACEHOLDER.sub(lambda found: values[found[1]], word) for word in self._words]
        attempt = 0
        while True:
            try:
                return self._outcome(self._answer(words), a, b)
            except (OSError, ValueError) as error:
                failure = f"the judge failed on ({a!r}, {b!r}): {error}"
            if attempt < self._retries and self._last_moment == inf:
                note(f"{failure}; trying again")
                self._pause(FIRST_RETRY_SECONDS * 2 ** min(attempt, 8))
            if attempt == self._retries or self._last_moment < inf:
                raise JudgeFailed(f"{failure}. All earlier votes are saved")
            attempt += 1

    def _pause(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end and self._last_moment == inf:
            time.sleep(0.05)

    def _answer(self, words: list[str]) -> str:
        """Run the program, and return the last line that it printed."""
        deadline = time.monotonic() + self._timeout
        process = subprocess.Popen(
            words,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,  # so that its children can be ended with it
        )
        output, errors = _Tail(process.stdout), _Tail(process.stderr)
        while process.poll() is None:
            if time.monotonic() > min(deadline, self._last_moment):
                _kill(process)
                raise ValueError(f"no answer within the timeout of {self._timeout:g} s")
            output.join(0.05)
            with suppress(subprocess.TimeoutExpired):
                process.wait(0 if output.is_alive() else 0.05)
        if process.returncode:
            said = errors.last_line()[-200:]
            raise ValueError(f"exit status {process.returncode}" + f": {said}" * bool(said))
        return output.last_line()

    def _outcome(self, answer: str, a: str, b: str) -> Outcome:
        if answer in CANONICAL and answer not in self._options.spellings:
            return CANONICAL[answer]
        meaning = meaning_of(answer, a, b, _SPELLINGS, self._options)
        if not isinstance(meaning, Outcome):
            raise ValueError(f"it printed {answer!r}, and not win, tie or loss")
        if answer in _NUMBERED.keys() - self._options.spellings and not self._has_warned:
            self._has_warned = True
            note("reading the judge's 1, 2 and 3 as win, tie and loss; --outcomes changes that")
        return meaning


class _Tail(threading.Thread):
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
        self.join(1)  # A child that the judge left behind may hold the pipe open.
        return tidy(self._end.decode(errors="replace").strip().rpartition("\n")[2])


def _kill(process: "subprocess.Popen[bytes]") -> None:
    with suppress(ProcessLookupError, PermissionError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _template(command: str, has_items: bool) -> list[str]:
    try:
        words = shlex.split(command.replace("\\", "\\\\") if sys.platform == "win32" else command)
    except ValueError as error:
        raise ValueError(f"--judge: {error}") from None
    used = {name for word in words[1:] for name in _PLACEHOLDER.findall(word)}
    if not used >= {"a", "b"}:
        raise ValueError("--judge needs a program and both {a} and {b}, as in 'judge.py {a} {b}'")
    if ("item" in used) != has_items:
        raise ValueError("--items, and {item} in --judge, go together")
    program = shutil.which(words[0])
    if program is None:
        raise ValueError(f"--judge: {words[0]!r} is not a program that can be run")
    if _feeds_a_shell([program, *words[1:]]):
        raise ValueError(
            "--judge would let a shell run names as code. Pass them as arguments: "
            """sh -c 'judge "$1" "$2"' sh {a} {b}"""
        )
    return words


def _feeds_a_shell(words: list[str]) -> bool:
    program = Path(words[0].lower())
    if program.suffix in (".bat", ".cmd") or program.stem in _WINDOWS_SHELLS:
        return "-file" not in map(str.lower, words)
    shell = next((k for k, word in enumerate(words) if Path(word).name in _SHELLS), len(words))
    return any(
        re.fullmatch(r"-[a-z]*c[a-z]*", flag) and _PLACEHOLDER.search(script)
        for flag, script in pairwise(words[shell:])
    )
