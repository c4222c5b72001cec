"""The answers in one row or JSON record, however its tool nests them."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from cowi._files.answers.columns import Columns
from cowi._files.answers.entries import Entry
from cowi._files.cells import checked_name, text_in
from cowi._files.votes.layouts import key_of

# Half of a character, as left by a model that was cut off. It cannot be sent or shown.
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_SEVERAL = ("answers", "outputs", "responses")
_WRAPPERS = ("answer", "output", "response", "choices", "turns", "message", "content", "text")


def entries_in(
    record: Mapping[str, Any], columns: Columns, file_name: str, place: str
) -> Iterator[Entry]:
    item = text_in(_scalar(record.get(columns.item or ""), "the id"))
    parts = [_prompt(record.get(title)) for title in columns.prompt]
    prompt = "\n\n".join(part for part in parts if part.strip())
    given = [(title, record.get(title)) for title in columns.wide]
    if columns.answer is not None:
        kind, value = key_of(columns.answer), record.get(columns.answer)
        if kind == "messages":
            prompt, value = prompt or _prompt(value), _said_by("assistant", value)
        if kind == "choices":
            value = _first(value)
        if kind in _SEVERAL and isinstance(value, dict):
            given = list(value.items())
        elif kind in _SEVERAL and isinstance(value, list) and value and all(map(_name_in, value)):
            given = [(_name_in(part), part) for part in value]
        elif columns.candidate is None:
            given = [(file_name, value)]
        elif (name := _scalar(record.get(columns.candidate), "the candidate")) or value:
            given = [(name, value)]
    if not given:
        yield Entry(place, item, prompt)
    for name, value in given:
        if not text_in(name):
            raise ValueError("an answer has no candidate's name")
        answer = _text(value, f"the answer of {name[:80]!r}")
        yield Entry(place, item, prompt, checked_name(text_in(name)), answer)


def _name_in(part: Any) -> str:
    return _scalar(part.get("model"), "the candidate") if isinstance(part, dict) else ""


def _first(choices: Any) -> Any:
    return next(iter(choices), None) if isinstance(choices, list) else choices


def _scalar(value: Any, what: str) -> str:
    """The JSON reader leaves numbers as text."""
    if isinstance(value, list | dict):
        raise ValueError(f"{what} is nested JSON, and not text: {value!r:.80}")
    if isinstance(value, bool):
        return str(value).lower()
    return _SURROGATE.sub("\N{REPLACEMENT CHARACTER}", value or "")


def _text(value: Any, what: str) -> str:
    """Unwrap text from the objects that tools put around it. A list is a conversation's turns."""
    if isinstance(value, dict):
        for key in _WRAPPERS:
            if key in value:
                return _text(_first(value[key]) if key == "choices" else value[key], what)
    if not isinstance(value, list):
        return _scalar(value, what)
    turns = [_text(turn, what) for turn in value]
    if len(turns) == 1 or not any(map(str.strip, turns)):
        return "".join(turns)
    if all(isinstance(part, dict) and part.get("type") == "text" for part in value):
        return "\n\n".join(turns)
    return "\n\n".join(f"[Turn {number}]\n\n{turn}" for number, turn in enumerate(turns, 1))


def _prompt(value: Any) -> str:
    """Of a conversation, only the user's side. A system message could give the candidate away."""
    return _text(_said_by("user", value) if _is_conversation(value) else value, "the prompt")


def _is_conversation(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(m, dict) and "role" in m for m in value)


def _said_by(role: str, messages: Any) -> list[Any]:
    if messages and not _is_conversation(messages):
        raise ValueError(f"`messages` must be a list of roles and contents, not {messages!r:.80}")
    return [message.get("content") for message in messages or () if message["role"] == role]
