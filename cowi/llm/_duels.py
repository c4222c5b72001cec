"""Getting one duel's outcome from a chat server, whatever goes wrong on the way."""

import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import partial
from itertools import count
from typing import Any, Literal

from cowi._judges.base import Account, BaseJudge, RunFiles
from cowi._judging.backoff import Backoff
from cowi._model.checks import warn
from cowi._model.outcome import Outcome
from cowi._model.tally import counted
from cowi._model.votes import Votes
from cowi._study.store.system import beside
from cowi.llm._grace import Grace
from cowi.llm._log import Log, reasons_in, usage_in
from cowi.llm._plan import duels_asked
from cowi.llm._replies import Failure, Reply, Trouble
from cowi.llm._request import Questions, Texts
from cowi.llm._server import BASE_URL, Server
from cowi.llm._skips import ADVICE, Skips, TooManySkips, doubt_about_skips
from cowi.llm._verdict import verdict_in

# Calls for one duel, while the model replies without a verdict.
TRIES = 3
LOG_SUFFIX = ".replies.jsonl"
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


class ChatJudge(BaseJudge):
    """Safe to call from several threads."""

    def __init__(
        self,
        questions: Questions,
        server: Server,
        backoff: Backoff,
        log: Log,
        note: Callable[[object], None] | None = None,
    ) -> None:
        self.skips = Skips()
        self._questions, self._server, self._backoff = questions, server, backoff
        self.identity, self.answers = questions.identity, questions.answers
        self._log, self._warn, self._note = log, note or warn, note or (lambda text: None)
        self._grace: Grace | None = None
        self._has_worked = self._has_warned = False
        self._next_note = 0.0
        self._unnoted = dict(ADVICE)

    @contextmanager
    def at_work(self, run: RunFiles) -> Iterator[None]:
        own_log, self.skips, self._grace = self._log, Skips(), Grace()
        self._log = self._last_log = Log(own_log.path or beside(run.path, LOG_SUFFIX))
        self._log.check()
        try:
            yield
        except BaseException as error:
            with suppress(OSError):  # It must not hide why the run ended.
                if not self.skips.verdicts:  # Its skips and free ties would bind to a wrong model.
                    run.take_back_all()
                if isinstance(error, TooManySkips):
                    run.take_back_skips()
            if isinstance(error, TooManySkips):
                raise RuntimeError(
                    f"{error}. This run's skips were not kept, "
                    f"and the replies are in {self._shown_log}"
                ) from None
            raise
        finally:
            self._log, self._grace = own_log, None
            self._backoff = self._backoff.renewed()

    @property
    def _shown_log(self) -> str:
        return os.path.relpath(self._last_log.path or "")

    def wind_down(self) -> None:
        self._backoff.wind_down()
        if self._grace:
            self._grace.begin()

    def account(self, votes: Votes) -> Account:
        now, in_all = self._last_log.usage, usage_in(self._shown_log)
        logged = "The replies are" if in_all == now else f"In all, {in_all} are logged"
        lines = [f"This run made {now}. {logged} in {self._shown_log}."]
        lines += [
            f"It skipped {counted(count, 'duel')} because {cause.value}."
            for cause, count in self.skips.causes.most_common()
        ]
        doubt = doubt_about_skips(duels_asked(self._questions.answers, votes))
        fields = {**asdict(now), "logged": asdict(in_all)}
        return Account(
            lines, fields, [doubt] if doubt else [], partial(reasons_in, self._last_log.path)
        )

    def __call__(self, a: str, b: str, item: str) -> Outcome | Literal["skip"]:
        duel = partial(self._judge, a, b, item)
        return self._grace.run(duel) if self._grace else duel()

    def _judge(self, a: str, b: str, item: str) -> Outcome | Literal["skip"]:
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
