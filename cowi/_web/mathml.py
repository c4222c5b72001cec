"""A formula in TeX as MathML that has no link, style or id of its own."""

import re
from html import escape
from html.parser import HTMLParser

from math_core import LatexError, LatexToMathML

LONGEST_FORMULA = 2_000
# The converter recurses at each of these, and about 550 of them overflow a stack of 1 MB.
MOST_OPENINGS = 400
_OPENINGS = "\\{([^_"

# A few macros can stand for a formula of any size.
_DEFINITION = re.compile(r"\\(?:[egx]?def|let|(?:re)?newcommand|providecommand)(?![a-z])")
# What models often write, in the words that the converter knows.
_REWRITES = [
    (r"(?<!\\)%", r"\\%"),  # As a comment, it would take the rest of the line off the page.
    (r"\\\\\[-?[\d.]+\s*[a-z]{2}\]", r"\\\\"),
    (r"\\(begin|end)\{split\}", r"\\\1{aligned}"),
    (r"\\(begin|end)\{smallmatrix\}", r"\\\1{matrix}"),
    (r"\\substack\{([^{}]*)\}", r"{\\begin{subarray}{c}\1\\end{subarray}}"),
    (r"\\tag\{([^{}]*)\}", r"\\qquad\\text{(\1)}"),
]

_TAGS = {
    *("math", "mrow", "mi", "mn", "mo", "mtext", "mspace", "mfrac", "msqrt", "mroot", "mstyle"),
    *("msub", "msup", "msubsup", "munder", "mover", "munderover", "mmultiscripts", "mprescripts"),
    *("mtable", "mtr", "mtd", "mpadded", "mphantom"),
}
_WORDS = {
    *("display", "displaystyle", "mathvariant", "form", "accent", "accentunder"),
    *("stretchy", "symmetric", "largeop", "movablelimits"),
}
_SIZES = {"width", "lspace", "rspace", "minsize", "maxsize", "linethickness", "scriptlevel"}
_WORD, _SMALL = re.compile("[a-z ]+"), re.compile(r"\d(\.\d+)?(em|ex|pt|px)?")
# The page's content policy allows no inline style, so page.css has these as classes.
_STYLES = re.compile(r"text-align: [a-z]+|border-[a-z]+|padding-[a-z]+(?=: 0;)")


def typeset(tex: str, *, as_block: bool) -> str | None:
    """None for what is too large, or is not understood in every part."""
    if len(tex) > LONGEST_FORMULA or _DEFINITION.search(tex):
        return None
    for pattern, replacement in _REWRITES:
        tex = re.sub(pattern, replacement, tex)
    if "\\\\" in tex and "\\begin" not in tex:
        rows = "aligned" if "&" in tex else "gathered"
        tex = f"\\begin{{{rows}}}{tex}\\end{{{rows}}}"
    if sum(map(tex.count, _OPENINGS)) > MOST_OPENINGS:
        return None
    converter = LatexToMathML(fancy_error=False, allow_unreliable_rendering=True)
    try:
        mathml = converter.convert_with_local_state(tex, displaystyle=as_block)
    except (LatexError, UnicodeError):
        return None
    sieve = _Sieve()
    sieve.feed(mathml)
    return "".join(sieve.kept) if sieve.has_text else None


class _Sieve(HTMLParser):
    """Writes the markup again, with only the tags and attributes that are known to be harmless."""

    def __init__(self) -> None:
        super().__init__()
        self.kept: list[str] = []
        self.has_text = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        if tag == "menclose":  # Only some browsers draw it, so page.css does for all.
            kind = "struck" if "strike" in given.get("notation", "") else "boxed"
            self.kept.append(f'<mrow class="{kind}">')
        if tag not in _TAGS:
            return
        kept = {
            name: value
            for name, value in given.items()
            if (name in _WORDS and _WORD.fullmatch(value))
            or (name in _SIZES and _SMALL.fullmatch(value))
        }
        if styles := _STYLES.findall(given.get("style", "")):
            kept["class"] = " ".join(style.replace(": ", "-") for style in styles)
        attributes = "".join(f' {name}="{value}"' for name, value in kept.items())
        self.kept.append(f"<{tag}{attributes}>")

    def handle_endtag(self, tag: str) -> None:
        if (tag := tag.replace("menclose", "mrow")) in _TAGS:
            self.kept.append(f"</{tag}>")

    def handle_data(self, data: str) -> None:
        self.kept.append(escape(data))
        self.has_text = True
