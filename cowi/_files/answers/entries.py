"""One answer as it was found, and how many of them become `Answers`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from cowi._files.errors import FileProblem
from cowi._model.answers import Answer, essence
from cowi._model.arms import MOST_RACE_ARMS, listed
from cowi._model.diagnostics import Code, Diagnostic
from cowi._model.given_answers import missing_notes
from cowi._model.look_alikes import case_notes
from cowi._model.texts import short_key, tidy


class NothingToCompare(FileProblem):
    """The cause may lie in what was left out."""


@dataclass(frozen=True, slots=True)
class Entry:
    """Any part may be empty. One without a name only gives an item its prompt."""

    place: str
    id: str
    prompt: str
    name: str = ""
    answer: Answer = ""


def gather(
    entries: Sequence[Entry], label: str, notes: list[Diagnostic]
) -> tuple[dict[str, dict[str, Answer]], dict[str, str]]:
    """Each candidate's answers, and the prompts, by item."""
    keys = _keys(entries, notes)
    prompts: dict[str, Entry] = {}
    given: dict[str, dict[str, Entry]] = {}
    for key, entry in zip(keys, entries, strict=True):
        if not key:
            continue
        if entry.prompt.strip():
            first = prompts.setdefault(key, entry)
            if first.prompt != entry.prompt and _words(first.prompt) != _words(entry.prompt):
                raise FileProblem(
                    f"{entry.place}: the item {key!r} has another prompt at {first.place}"
                )
        if "\n" in entry.name or "\r" in entry.name:
            raise FileProblem(f"{entry.place}: the name {entry.name!r:.80} has a line break")
        if entry.name:
            _add(given.setdefault(entry.name, {}), key, entry)

    if silent := [name for name in given if not given[name]]:
        notes.append(Code.CANDIDATE_LEFT_OUT(f"left out {listed(silent)}, with no answer at all"))
    answers = {
        name: {key: entry.answer for key, entry in found.items()}
        for name, found in given.items()
        if found
    }
    items = dict.fromkeys(
        key for key, entry in zip(keys, entries, strict=True) if key and entry.name
    )
    _check(answers, label)
    notes += missing_notes(answers, len(items)) + case_notes(answers)
    return answers, {key: prompts[key].prompt if key in prompts else "" for key in items}


def _words(text: str) -> list[str]:
    return tidy(text).split()


def _is_blank(answer: Answer) -> bool:
    return isinstance(answer, str) and not answer.strip()


def _add(found: dict[str, Entry], key: str, entry: Entry) -> None:
    if _is_blank(entry.answer):
        return
    first = found.setdefault(key, entry)
    if first is not entry and essence(first.answer) != essence(entry.answer):
        raise FileProblem(
            f"{entry.place}: {entry.name!r} has two different answers to the item {key!r}: "
            f"the other is at {first.place}"
        )


def _keys(entries: Sequence[Entry], notes: list[Diagnostic]) -> list[str]:
    """Know items by their ids, or by their prompts where ids cannot bring answers together."""
    answered = [entry for entry in entries if not _is_blank(entry.answer)]
    without_id = next((entry for entry in answered if not entry.id), None)
    without_prompt = next((entry for entry in answered if not tidy(entry.prompt)), None)
    if without_id and without_prompt:
        lacks = "neither an id nor a prompt" if not tidy(without_id.prompt) else "no id"
        raise FileProblem(f"{without_id.place}: this answer has {lacks}, so its item is unknown")
    ids = {entry.id for entry in answered}
    unshared = len(ids) == len({(entry.id, entry.name) for entry in answered})
    if without_prompt or not (without_id or unshared):
        return [short_key(entry.id) for entry in entries]
    if any(ids) and len({entry.name for entry in answered}) > 1:
        cause = f"{without_id.place} has no id" if without_id else "no two candidates share an id"
        notes.append(Code.MATCHED_BY_PROMPT(f"{cause}, so answers are matched by their prompts"))
    return [short_key(entry.prompt) for entry in entries]


def _check(answers: dict[str, dict[str, Answer]], label: str) -> None:
    if not answers:
        raise NothingToCompare(f"{label}: there are no answers")
    if len(answers) == 1:
        raise NothingToCompare(
            f"{label}: all answers are from {listed(answers)}, but two candidates are needed: "
            "give a file for each, or name them in a column `model`"
        )
    if len(answers) > MOST_RACE_ARMS:
        raise FileProblem(
            f"{label}: there are {len(answers):,} candidates, and the limit is {MOST_RACE_ARMS:,}"
        )
    candidates = Counter(key for found in answers.values() for key in found)
    for name, found in answers.items():
        if all(candidates[key] == 1 for key in found):
            raise FileProblem(
                f"{label}: {name!r} shares no item with another candidate: "
                f"its items are {listed(found, 3)}"
            )
    first: dict[str, Answer] = {}
    if all(
        essence(first.setdefault(key, answer)) == essence(answer)
        for found in answers.values()
        for key, answer in found.items()
    ):
        raise NothingToCompare(
            f"{label}: the candidates' answers are identical on every item: "
            "if these are the reference, rename their column, and title the outputs `output`"
        )
