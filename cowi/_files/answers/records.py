"""The answers in one row or JSON record, however its tool nests them."""

import json
import re
from collections.abc import Iterator
from string import ascii_uppercase
from typing import Any

from cowi._files.answers.entries import Entry
from cowi._files.cells import checked_name, text_in
from cowi._files.containers.table import Nested
from cowi._files.options import ROLES
from cowi._files.roles.answer_presets import DETAILS, SEVERAL, is_list_of_texts
from cowi._files.roles.header import Header

# Half of a character, as left by a model that was cut off. It cannot be sent or shown.
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_WRAPPERS = ("answer", "output", "response", "choices", "turns", "message", "content", "text")


def entries_in(row: list[str], header: Header, place: str, keeps_all: bool) -> Iterator[Entry]:
    values = [cell.value if isinstance(cell, Nested) else cell for cell in row]

    def names(role: str, what: str) -> Iterator[str]:
        return filter(None, (text_in(_scalar(values[k], what)) for k in header[role]))

    def texts(role: str) -> str:
        return "\n\n".join(filter(None, (_any_text(values[k]) for k in header[role])))

    parts = [_prompt(values[k], n > 0, header.titles[k]) for n, k in enumerate(header["prompt"])]
    prompt = "\n\n".join(part for part in parts if part.strip())
    item, name = ", ".join(names("item", "the id")), " / ".join(names("arm", "the candidate"))
    # Without a prompt, the spare columns are searched for one.
    kept = range(header.width) if keeps_all else () if prompt else header.spare()
    columns = {header.titles[k].strip(): _any_text(values[k]) for k in kept}
    details = {role: texts(role) for role in DETAILS if header[role]}
    given = [(header.titles[k], values[k]) for k in header["answer"]]
    if len(given) == 1:
        kind, value = header.keys[header["answer"][0]], given[0][1]
        if kind == "messages":
            value = _said_by("assistant", value)
        value = _first(value) if kind == "choices" else value
        if kind in SEVERAL and isinstance(value, dict):
            given = list(value.items())
        elif kind in SEVERAL and isinstance(value, list) and value and all(map(_name_in, value)):
            given = [(_name_in(part), part) for part in value]
        elif header["arm"]:
            given = [(name, value)] if name or value else []
        elif kind in SEVERAL:
            given = [(header.source.name, value)] if value else []
    if not given:
        yield Entry(place, item, prompt, details=details, columns=columns)
    for name, value in given:
        if not text_in(name):
            raise ValueError("an answer has no candidate's name")
        answer = _text(value, f"the answer of {name[:80]!r}")
        yield Entry(place, item, prompt, checked_name(text_in(name)), answer, details, columns)


def _any_text(value: Any) -> str:
    value = "\n\n".join(value) if is_list_of_texts(value) else value
    is_nested = isinstance(value, list | dict)
    return _scalar(json.dumps(value, ensure_ascii=False) if is_nested else value, "")


def _name_in(part: Any) -> str:
    return _scalar(part.get("model"), "the candidate") if isinstance(part, dict) else ""


def _first(choices: Any) -> Any:
    return next(iter(choices), None) if isinstance(choices, list) else choices


def _scalar(value: Any, what: str) -> str:
    """The JSON reader leaves numbers as text."""
    if isinstance(value, list | dict):
        raise ValueError(
            f"{what} is nested JSON, and not text: {value!r:.80}. Name the text inside it with a "
            f"dotted path, such as reply.choices.0.text, in {ROLES}"
        )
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


def _prompt(value: Any, may_be_options: bool, title: str) -> str:
    """Of a conversation, only the user's side. A system message could give the candidate away."""
    if may_be_options and is_list_of_texts(value) and len(value) <= len(ascii_uppercase):
        value = "\n".join(map("{}) {}".format, ascii_uppercase, value))
    elif may_be_options and len(title) == 1 and isinstance(value, str) and value:
        value = f"{title}) {value}"
    return _text(_said_by("user", value) if _is_conversation(value) else value, "the prompt")


def _is_conversation(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(m, dict) and "role" in m for m in value)


def _said_by(role: str, messages: Any) -> list[Any]:
    if messages and not _is_conversation(messages):
        raise ValueError(f"`messages` must be a list of roles and contents, not {messages!r:.80}")
    return [message.get("content") for message in messages or () if message["role"] == role]
