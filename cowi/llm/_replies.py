"""What a chat server's response means. Servers differ, so no field is taken for granted."""

import html
import json
import math
import re
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from enum import Enum
from typing import Any

_NO_CREDIT = re.compile(r"insufficient.(quota|credit|balance)|credit.balance|spend(ing)?.limit")
_TOO_LONG = re.compile(r"context.(length|size|window)|prompt is too long|string_above_max")
_FILTERED = re.compile(r"content.(filter|policy)|invalid_prompt")
_BAD_KEY = re.compile(r"api.key")
_BAD_MODEL = re.compile(r"model.*(not.found|not.exist)|(invalid|unknown).model")


class Trouble(Enum):
    """The values appear in messages and in the log."""

    # These are waited out.
    RATE_LIMIT = "a rate limit"
    OUTAGE = "an outage"
    # So are these, if the server has worked before.
    UNREACHABLE = "no connection"
    NO_CHAT = "not a chat reply"
    # These skip one duel.
    REFUSED = "the model refused"
    CUT_OFF = "the reply was cut off"
    NO_VERDICT = "the reply had no verdict"
    TOO_LONG = "the request was too long for the model"
    # These end the run.
    BAD_KEY = "the key was refused"
    NOT_FOUND = "the model or the address is unknown"
    NO_CREDIT = "there is no credit left"
    REJECTED = "the request was rejected"


@dataclass(frozen=True)
class Failure:
    """A call that brought no reply from the model."""

    trouble: Trouble
    detail: str
    retry_after: float | None = None


@dataclass(frozen=True)
class Reply:
    content: str
    thinking: str
    refusal: str
    finish_reason: str
    prompt_tokens: int | None
    completion_tokens: int | None

    @property
    def trouble(self) -> Trouble | None:
        if self.refusal or self.finish_reason in ("content_filter", "refusal"):
            return Trouble.REFUSED
        return Trouble.CUT_OFF if self.finish_reason in ("length", "max_tokens", "error") else None


def understand(status: int, text: str, headers: Mapping[str, str]) -> Reply | Failure:
    try:
        body = json.loads(text)
    except (ValueError, RecursionError):
        body = None
    if isinstance(body, list):  # Gemini wraps its errors so.
        body = _part(body, 0)
    if status < 300 and isinstance(_part(body, "choices", 0), dict):
        return _reply(body)
    error = _part(body, "error") or body
    said = error if isinstance(error, str) else _part(error, "message") or _part(error, "detail")
    words = str(said or html.unescape(re.sub(r"<[^<>]*>", " ", text)))
    detail = f"HTTP {status}: {' '.join(words.split()) or 'no message'}"
    if status < 300:
        if not _part(body, "error"):
            return Failure(Trouble.NO_CHAT, detail)
        code = _part(error, "code")  # Gateways pass on another server's status so.
        status = code if isinstance(code, int) and code >= 400 else 502
    clues = f"{_part(error, 'code')} {_part(error, 'type')} {words[:2000]}".lower()
    return Failure(_trouble(status, clues), detail, _retry_after(headers))


def _trouble(status: int, clues: str) -> Trouble:
    if status == 402 or _NO_CREDIT.search(clues):
        return Trouble.NO_CREDIT
    if status == 429:
        return Trouble.RATE_LIMIT
    if status == 413 or _TOO_LONG.search(clues):
        return Trouble.TOO_LONG
    if status in (408, 409) or status >= 500:
        return Trouble.OUTAGE
    if status == 401 or _BAD_KEY.search(clues):
        return Trouble.BAD_KEY
    if status == 404 or _BAD_MODEL.search(clues):
        return Trouble.NOT_FOUND
    return Trouble.REFUSED if _FILTERED.search(clues) else Trouble.REJECTED


def _reply(body: Any) -> Reply:
    message = _part(body, "choices", 0, "message")
    content = _part(message, "content")
    if isinstance(content, list):
        content = "".join(_text(p, "text") for p in content if _text(p, "type") == "text")
    tokens = [_part(body, "usage", f"{kind}_tokens") for kind in ("prompt", "completion")]
    asked, answered = (count if isinstance(count, int) else None for count in tokens)
    return Reply(
        content=_text(content),
        thinking=_text(message, "reasoning") or _text(message, "reasoning_content"),
        refusal=_text(message, "refusal"),
        finish_reason=_text(body, "choices", 0, "finish_reason"),
        prompt_tokens=asked,
        completion_tokens=answered,
    )


def _part(value: Any, *path: str | int) -> Any:
    try:
        for step in path:
            value = value[step]
    except (LookupError, TypeError):
        return None
    return value


def _text(value: Any, *path: str | int) -> str:
    found = _part(value, *path)
    return found if isinstance(found, str) else ""


def _retry_after(headers: Mapping[str, str]) -> float | None:
    for name, unit in (("retry-after-ms", 0.001), ("retry-after", 1.0)):
        with suppress(ValueError):
            if 0 <= (seconds := float(headers.get(name, "")) * unit) < math.inf:
                return seconds
    with suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(headers.get("retry-after", ""))
        return max(moment.timestamp() - time.time(), 0.0)
    return None
