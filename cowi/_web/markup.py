"""Markdown as HTML that runs nothing, loads nothing and leads nowhere."""

import re
from collections.abc import Sequence
from functools import lru_cache
from html import escape
from unicodedata import east_asian_width

from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline, backtick, emphasis, link, newline
from markdown_it.token import Token

from cowi._web.colouring import coloured
from cowi._web.formulas import add_formulas, as_block
from cowi._web.losses import without_losses

# Parsing is slow on long runs of brackets or stars, and slows every rater down.
LONGEST_MARKDOWN = 50_000

_DEEPEST = 40
_DIRECTED = {"paragraph", "heading", "blockquote", "bullet_list", "ordered_list", "table"}
_LINE_END = re.compile(r"\r\n?|\n")
_BACKTICKS = re.compile(r"(`+)(?!`)(?P<rest>[^\n]*?(?<!`)\1(?!`))?")
_WIDE_SPACE = re.compile(r"[ \t]{2,}|\t")
_LANGUAGE = re.compile(r"\s*[\w+#.-]*\s*")


def _is_edge(neighbour: str, punctuation: str) -> bool:
    """Whether a word ends here. Chinese and Japanese have no spaces to tell."""
    return not neighbour.strip() or neighbour in punctuation or east_asian_width(neighbour) in "WF"


def _stars_around_words(state: StateInline, silent: bool) -> bool:
    """Emphasis that leaves 2*3*4 and __init__ as they are."""
    start, known = state.pos, len(state.delimiters)
    if state.src[start] != "*" or not emphasis.tokenize(state, silent):
        return False
    may_open = _is_edge(state.src[start - 1 : start], "([\"'“«—")
    may_close = _is_edge(state.src[state.pos : state.pos + 1], ")]\"'”»—-.,:;!?،")
    for star in state.delimiters[known:]:
        star.open, star.close = star.open and may_open, star.close and may_close
    return True


def _link_between_words(state: StateInline, silent: bool) -> bool:
    """A link, but not handlers[0](event)."""
    at = state.pos
    return state.src[at] == "[" and _is_edge(state.src[at - 1 : at], "(*") and link(state, silent)


def _code_within_a_line(state: StateInline, silent: bool) -> bool:
    """Code between backticks would have its lines joined."""
    if not (found := _BACKTICKS.match(state.src, state.pos)):
        return False
    if found["rest"]:
        return backtick(state, silent)
    state.pending += found[1] * (not silent)
    state.pos = found.end()
    return True


def _line_with_its_indent(state: StateInline, silent: bool) -> bool:
    start = state.pos + 1
    if not newline(state, silent):
        return False
    if state.pos > start and not silent:
        state.push("indent", "", 0).content = state.src[start : state.pos]
    return True


_PARSER = MarkdownIt("js-default", {"breaks": True, "maxNesting": _DEEPEST})
# Each of these would take characters off the page, which may be just those that are judged.
_PARSER.disable(["reference", "escape", "entity", "strikethrough"])
_PARSER.inline.ruler.at("emphasis", _stars_around_words)
_PARSER.inline.ruler.at("link", _link_between_words)
_PARSER.inline.ruler.at("backticks", _code_within_a_line)
_PARSER.inline.ruler.at("newline", _line_with_its_indent)
add_formulas(_PARSER)


# Laying out takes most of the server's time, and each answer meets several rivals.
@lru_cache(maxsize=4096)
def rendered(text: str) -> str:
    if len(text) > LONGEST_MARKDOWN:
        return _plain(text)
    tokens = _PARSER.parse(text)
    if any(token.level >= _DEEPEST - 1 for token in tokens):  # The parser drops what lies deeper.
        return _plain(text)
    tokens = without_losses(tokens, _LINE_END.split(text))
    for token in tokens:
        if (
            token.type == "list_item_open" and token.info
        ):  # A browser would count on from the first.
            token.attrs["value"] = token.info
        # A browser finds a block's direction from the text that has no direction of its own.
        if token.level == 0 and token.type.removesuffix("_open") in _DIRECTED:
            token.attrs["dir"] = "auto"
        if alignment := token.attrs.pop("style", None):
            token.attrs["class"] = str(alignment).removeprefix("text-align:")
        if token.type == "fence":
            token.type, token.content = "html_block", _code(token.content, token.info)
        if token.children:
            token.children = [*map(_with_its_spaces, _without_addresses(token.children))]
    return str(_PARSER.renderer.render(tokens, _PARSER.options, {}))


def _code(code: str, info: str) -> str:
    language = next(iter(info.split()), "")
    formula = as_block(code) if language == "math" else None
    # What follows a fence may be the first line of the code, and no language.
    label = "" if _LANGUAGE.fullmatch(info) else f'<p class="aside">{escape(info)}</p>'
    return label + (formula or f'<pre tabindex="0"><code>{coloured(code, language)}</code></pre>')


def _with_its_spaces(token: Token) -> Token:
    if token.type == "indent":
        html = f'<span class="plain">{token.content}</span>'
    elif token.type == "text" and _WIDE_SPACE.search(token.content):
        html = _WIDE_SPACE.sub(r'<span class="plain">\g<0></span>', escape(token.content))
    else:
        return token
    return Token("html_inline", "", 0, content=html)


def _plain(text: str) -> str:
    return f'<div class="plain" dir="auto">{escape(text)}</div>'


def _without_addresses(tokens: Sequence[Token]) -> list[Token]:
    """Spell out where a link leads, and put its description in place of an image."""
    kept, address, title = [], "", ""
    for token in tokens:
        if token.type == "image":
            html = f'<span class="aside">[image: {escape(token.content)}]</span>'
        elif token.type == "link_open":
            address = "" if token.markup == "autolink" else str(token.attrs["href"])
            html, title = "<u>", str(token.attrs.get("title", ""))
        elif token.type == "link_close":
            shown = escape(f"{_PARSER.normalizeLinkText(address)} {title}".strip())
            html = f'</u> <span class="aside">({shown})</span>' if shown else "</u>"
        else:
            kept.append(token)
            continue
        kept.append(Token("html_inline", "", 0, content=html))
    return kept
