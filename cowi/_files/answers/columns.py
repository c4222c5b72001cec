"""Telling from the titles which columns hold the item, the candidate, the prompt and the answer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from cowi._files.cells import text_in
from cowi._files.votes.layouts import key_of
from cowi._model.arms import listed
from cowi._model.diagnostics import Code, Diagnostic

# The first title that is present counts.
_ITEM = ("item", "itemid", "questionid", "promptid", "uid", "id")
_CANDIDATE = ("model", "generator", "modelid", "modelname", "candidate", "system")
_PROMPT = ("prompt", "question", "instruction", "input", "turns")
# Only a model writes these, so an `answer` beside one is the reference.
_GENERATED = (
    *("completion", "generation", "prediction", "pred", "predicted", "hypothesis", "generated"),
    *(
        maker + made
        for maker in ("generated", "predicted", "model", "llm", "actual")
        for made in ("text", "answer", "output", "response", "completion", "prediction")
    ),
    *("outputtext", "responsetext"),
)
# Two of one group are refused: one is often the reference, which would make every duel a tie.
_ANSWER = (
    ("answer", "output", "response", *_GENERATED),
    ("answers", "outputs", "responses"),
    ("choices",),
    ("messages",),
    ("text",),
)
# In a wide table, these describe the item. Pandas writes its index without a title.
_NO_CANDIDATE = re.compile(
    r"|unnamed:\d+|index|category|cluster|dataset|split|tags|topic|(note|comment|remark)s?"
    r"|meta(data)?"
)
# So do these, as a rule. The user is told, since one may be meant to race.
_REFERENCE = re.compile(
    r"(ref|reference|gold(en)?|groundtruth|gt|truth|expected|target|correct|ideal|label|solution)"
    r"(answer|output|response|text|label|solution)?s?"
)
_CONTEXT = re.compile(
    r"(retriev(ed|al)|reference)?(context|passage|document|doc|source|chunk)s?"
    r"|system(prompt|message)|rubric|criteria"
)
_DETAIL = re.compile(r"difficulty|lang(uage)?|subject|domain|task|type|date|time(stamp)?|url")
_VOTES = {"outcome", "winner", "preference", "score"}


@dataclass(frozen=True)
class Columns:
    """Titles as the file spells them."""

    item: str | None
    prompt: tuple[str, ...]
    candidate: str | None = None
    answer: str | None = None
    wide: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()

    def __str__(self) -> str:
        parts = {
            "items": [self.item] if self.item else [],
            "prompts": self.prompt,
            "candidates": [self.candidate] if self.candidate else [],
            "answers": [self.answer] if self.answer else self.wide,
            "nothing": self.left_out,
        }
        return ", ".join(
            f"{role} from {listed(titles)}" for role, titles in parts.items() if titles
        )


def roles_in(titles: Sequence[str]) -> int:
    """How much a row looks like a header. It is 0 if nothing in it could tell items apart."""
    keys = set(map(key_of, titles))
    if keys.isdisjoint((*_ITEM, *_PROMPT, "messages")):
        return 0
    return sum(not keys.isdisjoint(group) for group in (_ITEM, _CANDIDATE, _PROMPT, *_ANSWER))


def find_columns(titles: Sequence[str], only_prompts: bool) -> Columns:
    keys = [key_of(title) for title in titles]

    def present(group: Sequence[str]) -> list[str]:
        return [title for key in group for title in titles if key_of(title) == key]

    def first(group: Sequence[str]) -> str | None:
        found = present(group)
        if found and keys.count(key_of(found[0])) > 1:
            raise ValueError(f"two columns are titled {found[0]!r}: rename one")
        return found[0] if found else None

    item, candidate = first(_ITEM), first(_CANDIDATE)
    main_prompt = first((*_PROMPT, "text") if only_prompts else _PROMPT)
    prompt: tuple[str, ...] = (main_prompt,) if main_prompt else ()
    if main_prompt and key_of(main_prompt) == "instruction":
        prompt += tuple(present(["input"]))  # As in Alpaca's data: what the instruction is about.

    def unused(*used: str | None) -> tuple[str, ...]:
        return tuple(title for title in titles if title.strip() and title not in (item, *used))

    if only_prompts:
        return Columns(item, prompt, left_out=unused(*prompt))

    answer = next(filter(None, map(present, _ANSWER)), [])
    if present(_GENERATED):
        answer = [title for title in answer if key_of(title) != "answer"]
    if len(answer) > 1:
        raise ValueError(f"the answers could be in {listed(answer)}: rename all but one")
    if answer:
        prompt = prompt or tuple(title for title in present(["messages"]) if title != answer[0])
        left_out = unused(*prompt, candidate, answer[0])
        return Columns(item, prompt, candidate, answer[0], left_out=left_out)
    if candidate or not _VOTES.isdisjoint(keys):
        hint = "" if _VOTES.isdisjoint(keys) else " (votes and scores go to `cowi status`)"
        raise ValueError(f"no column is titled answer, output or response{hint}: {seen(titles)}")
    if any({f"model{a}", f"model{b}"} <= set(keys) for a, b in ("ab", "12")) and any(
        re.fullmatch(r"(answer|output|response|conversation)[a1]", key) for key in keys
    ):
        raise ValueError(
            "each row holds a pair, but cowi picks the pairs: give a row for each answer, "
            f"as in id,model,prompt,answer ({seen(titles)})"
        )

    others = [title for title in titles if title != item and title not in prompt]
    wide = [title for title in others if _is_candidate(key_of(title))]
    names = [text_in(title) for title in wide]
    if twice := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise ValueError(f"two columns are titled {twice[0]!r}: rename one")
    return Columns(item, prompt, wide=tuple(wide), left_out=unused(*prompt, *wide))


def _is_candidate(key: str) -> bool:
    return key not in _ITEM + _PROMPT and not (_NO_CANDIDATE.fullmatch(key) or _is_doubtful(key))


def _is_doubtful(key: str) -> bool:
    return any(kind.fullmatch(key) for kind in (_REFERENCE, _CONTEXT, _DETAIL))


def notes_on(columns: Columns) -> list[Diagnostic]:
    """What a user may have expected of the columns that were left out."""
    notes = []
    if columns.wide and (titles := [t for t in columns.left_out if _is_doubtful(key_of(t))]):
        notes.append(
            Code.CANDIDATE_LEFT_OUT(
                f"left out {listed(titles)}: if such a column is a candidate, rename it"
            )
        )
    if titles := [title for title in columns.left_out if _CONTEXT.fullmatch(key_of(title))]:
        notes.append(
            Code.COLUMN_UNUSED(
                f"no judge is shown {listed(titles)}: put what it needs in the prompt"
            )
        )
    return notes


def seen(titles: Sequence[str]) -> str:
    return f"saw {listed([title[:40] for title in titles], 12)}"
