"""Finding the model's own verdict in its reply. When in doubt there is none."""

import re
from collections.abc import Sequence

from cowi._model.outcome import Outcome

_OUTCOMES = {"A": Outcome.WIN, "B": Outcome.LOSS, "C": Outcome.TIE}

_MARK = re.compile(r"\[\[([ABC])\]\]")
# Models dress a mark in Markdown, escape its brackets, or spell it out.
_DRESSED_MARK = re.compile(
    r"\\?\[\\?\[[ *_`]{0,4}(?:(?i:answer|assistant|response|option)[ _])?([ABC]|(?i:tie))"
    r"[ *_`]{0,4}\\?\]\\?\]"
)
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
_LABEL = re.compile(
    r"\b(?:(?P<final>(?:final|revised|corrected) (?:verdict|answer|decision|choice|judge?ment))"
    r"|verdict|winner|decision|choice|conclusion|judge?ment|I (?:choose|pick|prefer))"
    r"(?: is)?[\s*_`#:-]*(?:answer )?\Z",
    re.IGNORECASE,
)
# In the sentence that leads up to a mark, these words make it an aside.
_HEDGE = re.compile(
    r"\b(?:if|unless|otherwise|would|could|might|at first|initial(?:ly)?|preliminary|tentative"
    r"|worse|weaker|loser|runner.up|second (?:choice|place))\b"
    r"(?:(?!\bbut\b)[^.!?\n])*(?::[\s*_`]*)?\Z",
    re.IGNORECASE,
)
_DENIED_BEFORE = re.compile(r"\b(?:not|would have \w+) [*_`]*\Z", re.IGNORECASE)
_DENIED_AFTER = re.compile(r"[*_`]* (?:(?:does|is|would)(?: not|n't)|is (?:worse|wrong)|loses)\b")
_SECOND_THOUGHT = re.compile(
    r"\b(?:actually|wait|correction|on reflection|second thoughts?|my mind|reconsider\w*)\b",
    re.IGNORECASE,
)
_DRESS = " \t\r*_`#$."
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
    content, texts = _undressed(content), [_undressed(text) for text in texts]
    verdict = _own_verdict(_without_thinking(content), texts)
    # A tag quoted from an answer would make the real verdict pass for thinking.
    if any(map(_END_OF_THOUGHT.search, texts)) and _own_verdict(content, texts) != verdict:
        return None
    return verdict


def _undressed(text: str) -> str:
    return _DRESSED_MARK.sub(lambda mark: f"[[{mark[1] if mark[1] in _OUTCOMES else 'C'}]]", text)


def _own_verdict(reply: str, texts: Sequence[str]) -> Outcome | None:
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
    chosen = _decisive(marks)
    if chosen is None:
        return None
    if chosen[1] in suspect:
        # It could still be reported speech, so it must read as a verdict, and have no rival.
        rivals = [mark for mark in marks if mark[1] != chosen[1] and mark[1] not in suspect]
        lead = _lead(chosen)
        if rivals or _REPORTED_SPEECH.search(lead) or not _ANNOUNCEMENT.search(lead):
            return None
    return _OUTCOMES[chosen[1]]


def _decisive(marks: Sequence[re.Match[str]]) -> re.Match[str] | None:
    """Of marks that differ, one must stand out, and nothing after it may take it back."""
    meant = [mark for mark in marks if not _is_denied(mark)]
    if not meant:
        return None
    last, clear = meant[-1], [mark for mark in meant if _stands_out(mark)]
    if all(mark[1] == last[1] for mark in marks):
        return last
    if not clear:
        return last if _concludes(last) else None
    chosen = clear[-1]
    if chosen[1] != last[1] and (
        _concludes(last) or _SECOND_THOUGHT.search(last.string, chosen.end(), last.start())
    ):
        return None
    label = _LABEL.search(_lead(chosen))
    is_final = _ends_reply(chosen) or (label and label["final"])
    return chosen if is_final or all(mark[1] == chosen[1] for mark in clear) else None


def _lead(mark: re.Match[str]) -> str:
    return mark.string[max(mark.start() - _NEARBY, 0) : mark.start()]


def _rest(mark: re.Match[str]) -> str:
    return mark.string[mark.end() : mark.end() + _NEARBY]


def _is_denied(mark: re.Match[str]) -> bool:
    """As in "[[C]] does not apply"."""
    return bool(_DENIED_BEFORE.search(_lead(mark)) or _DENIED_AFTER.match(_rest(mark)))


def _stands_out(mark: re.Match[str]) -> bool:
    """Whether it has a label or a line of its own."""
    lead = _END_OF_THOUGHT.split(_lead(mark))[-1]
    beside = lead.rpartition("\n")[2] + _rest(mark).partition("\n")[0]
    return bool(_LABEL.search(lead) or not beside.strip(_DRESS)) and not _HEDGE.search(lead)


def _ends_reply(mark: re.Match[str]) -> bool:
    return not _rest(mark).strip(_DRESS + "\n")


def _concludes(mark: re.Match[str]) -> bool:
    """Whether it ends the reply, after a colon or a whole sentence."""
    lead = _lead(mark)
    is_apart = lead.rstrip(" *_`").endswith((".", "!", ":"))
    return is_apart and _ends_reply(mark) and not _HEDGE.search(lead)


def _settings(mark: re.Match[str]) -> list[tuple[str, ...]]:
    """The mark with the words before it, and with those after it."""
    text = mark.string
    before = re.findall(r"\w+", text[max(mark.start() - _NEARBY, 0) : mark.start()].lower())
    after = re.findall(r"\w+", text[mark.end() : mark.end() + _NEARBY].lower())
    both = (*before[-_COPIED_WORDS:], mark[1]), (mark[1], *after[:_COPIED_WORDS])
    return [setting for setting in both if len(setting) > _COPIED_WORDS]
