"""A report as HTML, for notebooks and pages. It has no script, and all text is escaped."""

from html import escape

from cowi._model.arms import printable
from cowi._model.result import Result
from cowi._report.standing import Standing
from cowi._report.table import legend, ranking
from cowi._report.verdict import Line, footnotes, verdict
from cowi._report.words import counted

TAGS = {"certified": "strong", "open": "strong", "plain": "span", "aside": "small"}


def html_of(result: Result) -> str:
    standing = Standing(result)
    arms = standing.that_matter
    columns = list(ranking(standing, arms))
    titles = "".join(f'<th scope="col">{_text(" ".join(c.title.split()))}</th>' for c in columns)
    rows = "\n".join(
        f'<tr><th scope="row">{_text(name)}</th>'
        + "".join(f"<td>{_text(cell)}</td>" for cell in cells)
        + "</tr>"
        for name, *cells in zip(*(column.cells for column in columns), strict=True)
    )
    below = [Line(legend(standing), "aside")] * bool(standing.total) + [*footnotes(standing)]
    if hidden := standing.n - len(arms):
        below.insert(0, Line(f"Not shown: {counted(hidden, 'more arm')}.", "aside"))
    return "\n".join(
        [
            # The last two classes keep notebooks from reading names with $ as mathematics.
            '<div class="cowi-report tex2jax_ignore mathjax_ignore">',
            *map(_paragraph, verdict(standing)),
            f"<table>\n<thead><tr>{titles}</tr></thead>\n<tbody>\n{rows}\n</tbody>\n</table>",
            *map(_paragraph, below),
            "</div>",
        ]
    )


def _paragraph(line: Line) -> str:
    tag = TAGS[line.kind]
    return f'<p class="{line.kind}"><{tag}>{_text(line.text)}</{tag}></p>'


def _text(text: str) -> str:
    return escape(printable(text))
