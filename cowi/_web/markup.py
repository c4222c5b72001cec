"""Markdown as HTML that runs nothing, loads nothing and leads nowhere."""

from collections.abc import Sequence
from functools import lru_cache
from html import escape

from markdown_it import MarkdownIt
from markdown_it.token import Token

# Parsing is slow on long runs of brackets or stars, and all raters wait for it.
LONGEST_MARKDOWN = 50_000

_DEEPEST = 40
_DIRECTED = {"paragraph", "heading", "blockquote", "bullet_list", "ordered_list", "table"}

# An unused reference would vanish from the page, so references stay as they were written.
_PARSER = MarkdownIt("js-default", {"breaks": True, "maxNesting": _DEEPEST}).disable("reference")


@lru_cache(maxsize=512)
def rendered(text: str) -> str:
    if len(text) > LONGEST_MARKDOWN:
        return _plain(text)
    tokens = _PARSER.parse(text)
    if any(token.level >= _DEEPEST - 1 for token in tokens):  # The parser drops what lies deeper.
        return _plain(text)
    for token in tokens:
        # A browser finds a block's direction from the text that has no direction of its own.
        if token.level == 0 and token.type.removesuffix("_open") in _DIRECTED:
            token.attrs["dir"] = "auto"
        if alignment := token.attrs.pop("style", None):
            token.attrs["class"] = str(alignment).removeprefix("text-align:")
        if token.children:
            token.children = _without_addresses(token.children)
    return str(_PARSER.renderer.render(tokens, _PARSER.options, {}))


def _plain(text: str) -> str:
    return f'<div class="plain" dir="auto">{escape(text)}</div>'


def _without_addresses(tokens: Sequence[Token]) -> list[Token]:
    """Spell out where a link leads, and put its description in place of an image."""
    kept, address = [], ""
    for token in tokens:
        if token.type == "image":
            html = f'<span class="aside">[image: {escape(token.content)}]</span>'
        elif token.type == "link_open":
            address = "" if token.markup == "autolink" else str(token.attrs["href"])
            html = "<u>"
        elif token.type == "link_close":
            shown = escape(_PARSER.normalizeLinkText(address))
            html = f'</u> <span class="aside">({shown})</span>' if address else "</u>"
        else:
            kept.append(token)
            continue
        kept.append(Token("html_inline", "", 0, content=html))
    return kept
