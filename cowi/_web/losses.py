"""Finding the lines that Markdown would drop or flatten, and keeping them as they were written."""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby, pairwise

from markdown_it.rules_block.table import escapedSplit
from markdown_it.token import Token

Block = list[Token]  # one at the top level, with all that is in it

_HOLDERS = ("list_item_open", "blockquote_open")


def without_losses(tokens: Sequence[Token], lines: Sequence[str]) -> list[Token]:
    blocks = list(_blocks(tokens))
    is_one_line = sum(bool(line.strip()) for line in lines) == 1

    def is_code(block: Block) -> bool:
        # Many models start their answer with a space or two.
        is_indented = block is not blocks[0] and lines[_span(block).start].startswith(("  ", "\t"))
        return _is_bare_code(block, is_indented=is_indented)

    has_code = any(map(is_code, blocks))

    def way_to_keep(passage: list[Block]) -> str | None:
        for block in passage:
            is_comment = has_code and block[0].markup == "#"
            if is_comment or is_code(block) or _drops_cells(block, lines):
                return '<pre class="plain" tabindex="0"><code>{}</code></pre>'
        if any(_is_only_a_mark(block, is_one_line=is_one_line) for block in passage):
            return '<p class="plain" dir="auto">{}</p>'
        return None

    kept = []
    for way, passages in groupby(_passages(blocks, lines), way_to_keep):
        run = [block for passage in passages for block in passage]
        if way:
            text = "\n".join(lines[_span(run[0]).start : _span(run[-1]).stop]).rstrip()
            kept.append(Token("html_block", "", 0, content=way.format(escape(text))))
        else:
            kept += [token for block in run for token in block]
    return kept


def _blocks(tokens: Sequence[Token]) -> Iterator[Block]:
    block = []
    for token in tokens:
        block.append(token)
        if token.level == 0 and token.nesting < 1:
            yield block
            block = []


def _span(block: Block) -> slice:
    assert block[0].map
    return slice(*block[0].map)


def _passages(blocks: Sequence[Block], lines: Sequence[str]) -> list[list[Block]]:
    """Blocks with no blank line or fence between them."""
    passages = [[block] for block in blocks[:1]]
    for earlier, block in pairwise(blocks):
        if "fence" in (earlier[0].type, block[0].type) or not lines[_span(block).start - 1].strip():
            passages.append([])
        passages[-1].append(block)
    return passages


def _is_bare_code(block: Block, *, is_indented: bool) -> bool:
    """Whether it has indented lines that no fence, list or formula accounts for."""
    if block[0].type not in ("paragraph_open", "heading_open"):
        return block[0].type == "code_block"
    kinds = {token.type for token in block[1].children or ()}
    return (is_indented or "indent" in kinds) and "html_inline" not in kinds


def _drops_cells(block: Block, lines: Sequence[str]) -> bool:
    """A bar in a cell ends the cell, and a row is cut to the width of its header."""
    width = 0
    for token, after in pairwise(block):
        if token.type == "tr_open" and token.map:
            row = lines[token.map[0]].strip().lstrip("> " * (block[0].type != "table_open"))
            cells = escapedSplit(row.removeprefix("|"))
            if after.type == "th_open":
                width = len(cells) - (not cells[-1])
            elif any(map(str.strip, cells[width:])):
                return True
    return False


def _is_only_a_mark(block: Block, *, is_one_line: bool) -> bool:
    """As "42." would be an empty list, "#" an empty heading, and "- 5" a list of one line."""
    if any(one.type in _HOLDERS and other.nesting < 0 for one, other in pairwise(block)):
        return True
    if block[0].type == "heading_open":
        return not block[1].content
    return is_one_line and any(token.type in _HOLDERS for token in block)
