"""Getting one duel's outcome from a chat server, whatever goes wrong on the way."""

import re
import time
from collections.abc import Callable
from dataclasses import asdict
from itertools import count
from typing import Any, Literal

from cowi._judging.backoff import Backoff
from cowi._model.outcome import Outcome
from cowi.llm._log import Log
from cowi.llm._replies import Failure, Reply, Trouble
from cowi.llm._request import Questions, Texts
from cowi.llm._server import BASE_URL, Server
from cowi.llm._skips import ADVICE, Skips
from cowi.llm._verdict import verdict_in

# Calls for one duel, while the model replies without a verdict.
TRIES = 3
RETRY_SECONDS = 600.0
TIMEOUT_SECONDS = 600.0
# An address that has never worked is more likely mistyped than down.
FIRST_CONTACT_RETRIES = 2
SECONDS_BETWEEN_NOTES = 10
# No server has a shorter context. A lower count of tokens is a wrong count, or leaves out a cache.
SHORTEST_CONTEXT = 2000

_PASSING = (Trouble.RATE_LIMIT, Trouble.OUTAGE)
_WRONG_ADDRESS = (Trouble.UNREACHABLE, Trouble.NO_CHAT)
_OF_ONE_DUEL = (Trouble.REFUSED, Trouble.TOO_LONG)


class ChatJudge:
    """Safe to call from several threads."""

    def __init__(
        self,
        questions: Questions,
        server: Server,
        backoff: Backoff,
        log: Log,
        warn: Callable[[str], None],
        note: Callable[[str], None] = lambda text: None,
    ) -> None:
        self.skips = Skips()
        self._questions, self._server, self._backoff = questions, server, backoff
        self._log, self._warn, self._note = log, warn, note
        self._has_worked = self._has_warned = False
        self._next_note = 0.0
        self._unnoted = dict(ADVICE)

    def __call__(self, a: str, b: str, item: str) -> Outcome | Literal["skip"]:
        if settled := self._questions.answers.settled(a, b, item):
            return settled
        texts = self._questions.texts(a, b, item)
        request = self._questions.request(texts)
        duel = {"item": item, "a": a, "b": b, "model": request["model"]}
        for _ in range(TRIES):
            result = self._send(request, duel)
            found: Outcome | Trouble
            if isinstance(result, Failure):
                found = result.trouble
            else:
                found = self._read(result, request, texts, duel)
            if isinstance(found, Outcome):
                self.skips.count_verdict()
                return found
            trouble = found
            # A slow model takes minutes to be stopped for its skips, so say early what is wrong.
            if advice := self._unnoted.pop(trouble, None):
                self._note(f"{trouble.value}: if that is common, {advice}")
            if trouble is Trouble.TOO_LONG:
                break
            if not self._backoff.wait(0):
                raise RuntimeError(f"{trouble.value}, and the run ended before another try")
        self.skips.allow(item, trouble)
        return "skip"

    def _read(
        self, reply: Reply, request: dict[str, Any], texts: Texts, duel: dict[str, str]
    ) -> Outcome | Trouble:
        found = reply.trouble or verdict_in(reply.content, texts) or Trouble.NO_VERDICT
        # Ollama cuts a long prompt without an error. Nearly every word takes a token or more.
        words = len(re.findall(r"\w{1,12}", request["messages"][0]["content"]))
        if reply.prompt_tokens and reply.prompt_tokens < 0.75 * words:
            if reply.prompt_tokens >= SHORTEST_CONTEXT:
                found = Trouble.TOO_LONG
            elif not self._has_warned:
                self._has_warned = True
                self._warn(
                    f"the server counted only {reply.prompt_tokens:,} tokens in {words:,} words: "
                    "if its context is short, the model has not seen both answers whole"
                )
        said = {
            key: self._server.address.hide(value) if isinstance(value, str) else value
            for key, value in asdict(reply).items()
            if value or key == "content"
        }
        decided = (
            {"problem": found.value}
            if isinstance(found, Trouble)
            else {"outcome": found.name.lower()}
        )
        self._log.add({**duel, **decided, "reply": said.pop("content"), **said})
        return found

    def _send(self, request: dict[str, Any], duel: dict[str, str]) -> Reply | Failure:
        """Wait out what passes, and raise on what would fail for every duel."""
        since = None
        for failures in count(1):
            result = self._server.send(request)
            if isinstance(result, Reply):
                self._has_worked = True
                break
            detail = self._server.address.hide(result.detail)[:300]
            self._log.add({**duel, "problem": result.trouble.value, "error": detail})
            if result.trouble in _OF_ONE_DUEL:
                break
            since = since or time.monotonic()
            complaint = f"{self._server.address.shown}: {result.trouble.value} ({detail})"
            self._pause(result, complaint, failures, since)
        return result

    def _pause(self, failure: Failure, complaint: str, failures: int, since: float) -> None:
        if failure.trouble not in _PASSING + _WRONG_ADDRESS:
            raise RuntimeError(complaint + self._advice(failure.trouble))
        self._has_worked |= failure.trouble in _PASSING
        pause = self._backoff.pause_for(failures, since, failure.retry_after or 0)
        if not self._has_worked and (pause is None or failures > FIRST_CONTACT_RETRIES):
            raise RuntimeError(f"{complaint}: check that the server runs, and {BASE_URL}")
        if pause is not None and self._has_worked and time.monotonic() >= self._next_note:
            self._next_note = time.monotonic() + SECONDS_BETWEEN_NOTES
            self._note(f"{complaint}: trying again in {round(pause, 2):g} s")
        if pause is None or not self._backoff.wait(pause):
            raise RuntimeError(f"{complaint}: gave up after {time.monotonic() - since:,.0f} s")

    def _advice(self, trouble: Trouble) -> str:
        if trouble is Trouble.BAD_KEY:
            return f": {'check' if self._server.address.key else 'set'} OPENAI_API_KEY"
        if trouble is Trouble.NOT_FOUND:
            model = self._questions.model
            return f": check the name {model!r}, and the address, which usually ends in /v1"
        return ""
