"""Finding the formulas in Markdown, where most dollars are money or a shell's."""

import re
from html import escape

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock
from markdown_it.rules_inline import StateInline

from cowi._web.mathml import LONGEST_FORMULA, typeset

MOST_LINES = 40  # of one formula

_BLOCK = r"\$\$|\\\[|\\begin\{(?:align|equation|gather|multline)\*?\}"
_OPENING = re.compile(rf"(?P<block>{_BLOCK})|\\\(|\$")
_CODE_OR_BLOCK = re.compile(rf"`[^`]*`|(?P<block>{_BLOCK})")
_CLOSING = {"$$": "$$", "\\[": "\\]", "\\(": "\\)", "$": "$"}
_IN_A_WORD = re.compile(r"(?!th\b)\w", re.ASCII)  # but for "the $n$th"
# A word beside a word or a number, a word alone between spaces, code, or Chinese or Japanese.
_PROSE = re.compile(
    r"(?:^|\s)[^\W\d_]{2,},?\s+[^\W_]|\d,?\s+[^\W\d_]{3}|^ [a-z]{2,} $|[`\u3000-\u9fff]"
)
_TEX = re.compile(r"[\\^_=]")


def add_formulas(parser: MarkdownIt) -> None:
    parser.block.ruler.before("lheading", "formula", _lines_of_a_formula, {"alt": ["paragraph"]})
    parser.inline.ruler.before("escape", "formula", _formula)


def as_block(tex: str) -> str | None:
    mathml = typeset(tex, as_block=True)
    return mathml and f'<span class="formula" tabindex="0">{mathml}</span>'


def _closing(opening: str) -> str:
    return _CLOSING.get(opening) or opening.replace("begin", "end")


def _awaited(line: str, closing: str) -> str:
    """What must still come to close a formula after this line, given what must before it."""
    at = 0
    while True:
        if closing:
            if (end := line.find(closing, at)) < 0:
                return closing
            at = end + len(closing)
        if not (found := _CODE_OR_BLOCK.search(line, at)):
            return ""
        at, closing = found.end(), _closing(found["block"]) if found["block"] else ""


def _lines_of_a_formula(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """Keep them in one paragraph, so that a minus starts no list and a lone = makes no title."""
    closing, may_have_gaps = "", False
    for last in range(start, min(end, start + MOST_LINES)):
        line = state.src[state.bMarks[last] + state.tShift[last] : state.eMarks[last]].rstrip()
        may_have_gaps |= last == start and bool(_OPENING.fullmatch(line))
        if line.startswith(("```", "~~~")) or not (line or may_have_gaps):
            return False
        if not (closing := _awaited(line, closing)):
            break
    if closing or last == start:
        return False
    if not silent:
        state.line = last + 1
        state.push("paragraph_open", "p", 1).map = [start, last + 1]
        inline = state.push("inline", "", 0)
        inline.content = state.getLines(start, last + 1, state.blkIndent, False).strip()
        inline.children = []
        state.push("paragraph_close", "p", -1)
    return True


def _formula(state: StateInline, silent: bool) -> bool:
    source, start = state.src, state.pos
    found = _OPENING.match(source, start)
    if not found or source[start - 1 : start] == "\\":
        return False
    opening, closing = found[0], _closing(found[0])
    reach = min(state.posMax, found.end() + 2 * LONGEST_FORMULA)
    inner_end = source.find(closing, found.end(), reach)
    while inner_end > 0 and opening == "$" and source[inner_end - 1] == "\\":
        inner_end = source.find(closing, inner_end + 1, reach)
    if inner_end < 0:
        return False
    end, inner = inner_end + len(closing), source[found.end() : inner_end]
    if opening == "$" and not _is_between_dollars(source, start, end):
        return False
    if not _TEX.search(inner) and (_PROSE.search(inner) or (opening == "\\[" and inner.isalnum())):
        return False
    tex = inner if opening in _CLOSING else source[start:end]
    html = as_block(tex) if found["block"] else typeset(tex, as_block=False)
    if not silent:
        as_written = f'<span class="plain">{escape(source[start:end])}</span>'
        state.push("html_inline", "", 0).content = html or as_written
    state.pos = end
    return True


def _is_between_dollars(source: str, start: int, end: int) -> bool:
    """As in $x$ or $ x^2 $, and not in US$5, "$5 and $10" or $HOME/$USER."""
    inner = source[start + 1 : end - 1]
    if (start and _IN_A_WORD.match(source[start - 1])) or _IN_A_WORD.match(source, end):
        return False
    if inner[0].isspace() and inner[-1].isspace():
        return bool(_TEX.search(inner) or re.fullmatch(" [A-Za-z] ", inner))
    is_cut_off = source[end : end + 1] in ("{", "(") and inner[0] in "{("  # ${a}/${b}
    return inner == inner.strip() and "`" not in inner and not is_cut_off
