"""A judge that is another program."""

import subprocess
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from math import inf
from typing import Literal

from cowi._files.options import ReadOptions
from cowi._files.votes.counting import meaning_of
from cowi._judges.base import BaseJudge, RunFiles
from cowi._judges.processes import Programs, Tail
from cowi._judges.template import filled
from cowi._judging.backoff import Backoff
from cowi._model.outcome import Outcome
from cowi._model.spellings import A_OR_B, CANONICAL, COMMON, TRUE_OR_FALSE, Special, plain
from cowi._model.texts import tidy
from cowi._report.console import note

# After Ctrl-C, judges under way get this long to finish what is already paid for.
GRACE_SECONDS = 2.0

_NUMBERED = {str(outcome.value): outcome for outcome in Outcome}
_SPELLINGS = COMMON | A_OR_B | TRUE_OR_FALSE | _NUMBERED


class JudgeFailed(RuntimeError):
    """The judge gave no outcome. That is never counted as a vote."""


class CommandJudge(BaseJudge):
    def __init__(
        self,
        template: list[str],
        lines: Mapping[str, str],
        timeout: float,
        backoff: Backoff,
        options: ReadOptions,
    ) -> None:
        """On a list, `lines` has each item as the program is to get it."""
        self._template, self._lines, self._timeout = template, lines, timeout
        self._backoff, self._options, self._may_skip = backoff, options, bool(lines)
        self._last_moment = inf
        self._has_warned = False

    @contextmanager
    def at_work(self, run: RunFiles) -> Iterator[None]:
        with Programs() as self._programs:
            yield

    def wind_down(self) -> None:
        """Retry no more, and end the running judges soon."""
        self._backoff.wind_down()
        self._last_moment = min(self._last_moment, time.monotonic() + GRACE_SECONDS)

    def __call__(self, a: str, b: str, item: str) -> Outcome | Literal["skip"]:
        words, since = filled(self._template, a, b, self._lines.get(item, item)), inf
        for failures in count(1):
            try:
                return self._outcome(self._answer(words), a, b)
            except (OSError, ValueError) as error:
                failure = f"the judge failed on ({a!r}, {b!r}): {error}"
            since = min(since, time.monotonic())
            if (pause := self._backoff.pause_for(failures, since)) is None:
                break
            note(f"{failure}; trying again in {pause:.2g} s")
            if not self._backoff.wait(pause):
                break
        raise JudgeFailed(f"{failure}. All earlier votes are saved")

    def _answer(self, words: list[str]) -> str:
        """Run the program, and return the last line that it printed."""
        deadline = time.monotonic() + self._timeout
        with self._programs.running(words) as process:
            output, errors = Tail(process.stdout), Tail(process.stderr)
            while process.poll() is None:
                if time.monotonic() > min(deadline, self._last_moment):
                    raise ValueError(f"no answer within the timeout of {self._timeout:g} s")
                output.join(0.05)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0 if output.is_alive() else 0.05)
            output.join(0.2)  # The last line may still be on its way through a child, such as tee.
        if process.returncode:
            said = tidy(errors.last_line())[-200:]
            raise ValueError(f"exit status {process.returncode}" + f": {said}" * bool(said))
        return tidy(output.last_line())

    def _outcome(self, answer: str, a: str, b: str) -> Outcome | Literal["skip"]:
        if answer in CANONICAL and answer not in self._options.spellings:
            return CANONICAL[answer]
        if self._may_skip and self._says_skip(answer):
            return "skip"
        meaning = meaning_of(answer, a, b, _SPELLINGS, self._options)
        if not isinstance(meaning, Outcome):
            raise ValueError(f"it printed {answer!r}, and not win, tie or loss")
        if answer in _NUMBERED.keys() - self._options.spellings and not self._has_warned:
            self._has_warned = True
            note("reading the judge's 1, 2 and 3 as win, tie and loss; --outcomes changes that")
        return meaning

    def _says_skip(self, answer: str) -> bool:
        """A skip is for good, so it must be said. An empty answer is a passing failure."""
        given = self._options.spellings.get(plain(answer))
        return plain(answer) == "skip" if given is None else given is Special.SKIP
