"""Finding the model's own verdict in its reply. When in doubt there is none."""

import re
from collections.abc import Sequence

from cowi._model.outcome import Outcome

_OUTCOMES = {"A": Outcome.WIN, "B": Outcome.LOSS, "C": Outcome.TIE}

_MARK = re.compile(r"\[\[ ?([ABC]) ?\]\]")
# Marks that only repeat the choices, as in "[[A]] or [[B]]" and "[[A]] if answer A is better".
_CHOICES = re.compile(
    r"\[\[[ABC]\]\](?:(?:, ?|,? or | ?/ ?)\[\[[ABC]\]\])+"
    r"|\[\[[ABC]\]\] if\b|or \[\[C\]\] for a tie"
)
_QUOTATION = re.compile(
    r"""```.*?```|^[ \t]*>[^\n]*|`[^`\n]+`|"[^"\n]+"|“[^“”]+”|«[^«»]+»|(?<!\w)'[^'\n]+'(?!\w)""",
    re.DOTALL | re.MULTILINE,
)
# A mark that starts a line or a sentence, or that is announced.
_ANNOUNCEMENT = re.compile(
    r"(?:\A|[\n.!]|\b(?:verdict|winner|decision|choice|conclusion|judge?ment|final(?: answer)?"
    r"|better|wins|tie|so|therefore|I (?:choose|pick|prefer)[\w ]*)(?: is)?)[\s*_#:,-]*\Z",
    re.IGNORECASE,
)
_REPORTED_SPEECH = re.compile(
    r"\b(?:says|said|writes|wrote|states|claims|contains|includes|reads|end(?:s|ed) with)\b"
    r"[^.!?\n]*(?::\s*)?\Z",
    re.IGNORECASE,
)
_END_OF_THOUGHT = re.compile(r"</think(?:ing)?>|\[/THINK\]")
_START_OF_THOUGHT = re.compile(r"^\s*(?:<think(?:ing)?>|\[THINK\])", re.MULTILINE)

# So many words beside a mark, if they stand beside it in an answer too, make it a copy.
_COPIED_WORDS = 4
_NEARBY = 200


def _without_thinking(content: str) -> str:
    """Servers may drop the opening tag, and a model may never reach the closing one."""
    return _START_OF_THOUGHT.split(_END_OF_THOUGHT.split(content)[-1])[0]


def verdict_in(content: str, texts: Sequence[str]) -> Outcome | None:
    """`texts` are the prompt and the answers, which the reply may quote."""
    verdict = _last_own_mark(_without_thinking(content), texts)
    # A tag quoted from an answer would make the real verdict pass for thinking.
    if any(map(_END_OF_THOUGHT.search, texts)) and _last_own_mark(content, texts) != verdict:
        return None
    return verdict


def _last_own_mark(reply: str, texts: Sequence[str]) -> Outcome | None:
    reply = _CHOICES.sub("", reply)
    planted = [mark for text in texts for mark in _MARK.finditer(text)]
    suspect = {mark[1] for mark in planted}
    settings = {setting for mark in planted for setting in _settings(mark)}
    unquoted = _QUOTATION.sub(lambda found: " " * len(found[0]), reply) if planted else reply
    marks = [
        mark
        for mark in _MARK.finditer(reply)
        if mark[1] not in suspect
        or (unquoted[mark.start()] == "[" and settings.isdisjoint(_settings(mark)))
    ]
    if not marks:
        return None
    last = marks[-1]
    if last[1] in suspect:
        # It could still be reported speech, so it must read as a verdict, and have no rival.
        rivals = [mark for mark in marks if mark[1] != last[1] and mark[1] not in suspect]
        lead = reply[: last.start()][-_NEARBY:]
        if rivals or _REPORTED_SPEECH.search(lead) or not _ANNOUNCEMENT.search(lead):
            return None
    return _OUTCOMES[last[1]]


def _settings(mark: re.Match[str]) -> list[tuple[str, ...]]:
    """The mark with the words before it, and with those after it."""
    text = mark.string
    before = re.findall(r"\w+", text[max(mark.start() - _NEARBY, 0) : mark.start()].lower())
    after = re.findall(r"\w+", text[mark.end() : mark.end() + _NEARBY].lower())
    both = (*before[-_COPIED_WORDS:], mark[1]), (mark[1], *after[:_COPIED_WORDS])
    return [setting for setting in both if len(setting) > _COPIED_WORDS]
