"""What each candidate answered to each item."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Literal, NamedTuple, TypeAlias

from cowi._model.arms import listed
from cowi._model.diagnostics import Diagnostic
from cowi._model.outcome import Outcome


@dataclass(frozen=True)
class Media:
    """An image or a sound. Two are equal if their bytes are."""

    path: Path = field(compare=False)
    type: str = field(compare=False)  # as in HTTP, such as "image/png"
    digest: str


Answer: TypeAlias = str | Media


def essence(answer: Answer) -> tuple[str, str]:
    """What is compared: not the space around a text, nor how its lines end."""
    if isinstance(answer, Media):
        return "media", answer.digest
    return "text", answer.strip().replace("\r\n", "\n")


class Details(NamedTuple):
    """What is known of an item beside its prompt. Any of it may be empty."""

    reference: str = ""
    context: str = ""
    group: str = ""
    columns: Mapping[str, str] = MappingProxyType({})  # its row in a file of prompts, by title


class Answers:
    """The candidates' answers to a list of items, as `read_answers` gives them.

    Attributes
    ----------
    names
        The candidates.
    items
        A short line of text for each item: its id, or else its prompt, abridged if long.
    """

    _diagnostics: tuple[Diagnostic, ...] = ()
    _details: Mapping[str, Details] = MappingProxyType({})

    def __init__(
        self, prompts: Mapping[str, str], answers: Mapping[str, Mapping[str, Answer]]
    ) -> None:
        self._answers, self._prompts = answers, prompts
        self.names = tuple(answers)
        self.items = tuple(prompts)

    def __repr__(self) -> str:
        return f"<Answers of {listed(self.names)} to {len(self.items):,} items>"

    def prompt(self, item: str) -> str:
        """The item's prompt, which is empty if the files gave none."""
        if item not in self._prompts:
            raise ValueError(f"unknown item {item!r:.80}: the items are {listed(self.items, 4)}")
        return self._prompts[item]

    def answer(self, name: str, item: str) -> str | None:
        """The text, word for word. It is None if missing, and empty for an image or a sound."""
        found = self._find(name, item)
        return "" if isinstance(found, Media) else found

    def media(self, name: str, item: str) -> Media | None:
        """The file, with its `path` and `type`, if the answer is an image or a sound."""
        found = self._find(name, item)
        return found if isinstance(found, Media) else None

    def settled(self, a: str, b: str, item: str) -> Outcome | Literal["skip"] | None:
        """A skip if an answer is missing, a tie if they are identical, and else None."""
        first, second = self._find(a, item), self._find(b, item)
        if first is None or second is None:
            return "skip"
        return Outcome.TIE if essence(first) == essence(second) else None

    @cached_property
    def digest(self) -> str:
        """Changes with any name, item, prompt or answer, but not with their order."""
        digest = hashlib.sha256()
        for name, given in [("", self._prompts), *sorted(self._answers.items())]:
            for item in sorted(given):
                digest.update(json.dumps([name, item, *essence(given[item])]).encode())
        return digest.hexdigest()

    def _find(self, name: str, item: str) -> Answer | None:
        if name not in self._answers:
            raise ValueError(f"unknown candidate {name!r:.80}: they are {listed(self.names)}")
        self.prompt(item)
        return self._answers[name].get(item)


def answers_from(
    prompts: Mapping[str, str],
    texts: Mapping[str, Mapping[str, Answer]],
    diagnostics: Iterable[Diagnostic] = (),
    details: Mapping[str, Details] | None = None,
) -> Answers:
    """For a reader, which has checked the names and the items already."""
    answers = Answers(prompts, texts)
    answers._diagnostics, answers._details = tuple(diagnostics), details or {}
    return answers


def diagnostics_in(answers: Answers) -> tuple[Diagnostic, ...]:
    return answers._diagnostics


def details_of(answers: Answers, item: str) -> Details:
    return answers._details.get(item) or Details()
