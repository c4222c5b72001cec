"""Code in colour, for the languages that answers are mostly written in."""

from functools import cache
from html import escape

from pygments.lexers import find_lexer_class, get_all_lexers
from pygments.token import Comment, Generic, Keyword, Name, Number, Operator, String

# A lexer's patterns can take minutes on text that is made for it, and all raters would wait.
# These were tried on such text, at these sizes.
LONGEST_CODE, LONGEST_LINE, MOST_LINES = 8_000, 300, 300
_LANGUAGES = {
    *("Bash", "C", "C#", "C++", "CSS", "Dart", "Diff", "Docker", "Go", "Haskell", "HTML", "INI"),
    *("Java", "JavaScript", "JSON", "JSX", "Julia", "Kotlin", "Lua", "Makefile", "Matlab", "Perl"),
    *("PHP", "PowerShell", "Python", "Ruby", "Rust", "S", "SQL", "Swift", "TeX", "TOML"),
    *("TSX", "TypeScript", "XML", "YAML"),
}
_BY_ALIAS = {
    alias: name
    for name, aliases, *_ in get_all_lexers(plugins=False)
    for alias in aliases
    if name in _LANGUAGES
}
_CLASSES = {
    "keyword": (Keyword, Operator.Word, Name.Tag, Comment.Preproc),
    "comment": (Comment,),
    "string": (String, Generic.Inserted),
    "number": (Number, Generic.Deleted),
    "name": (Name.Function, Name.Class, Name.Builtin, Name.Decorator, Name.Attribute),
}


def coloured(code: str, language: str) -> str:
    """HTML with just the characters of the code, whether or not it can be coloured."""
    name, lines = _BY_ALIAS.get(language.lower()), code.split("\n")
    if len(code) > LONGEST_CODE or len(lines) > MOST_LINES or max(map(len, lines)) > LONGEST_LINE:
        return escape(code)
    if not (name and (lexer := find_lexer_class(name))):
        return escape(code)
    tokens = list(lexer(stripnl=False, startinline="<?" not in code).get_tokens(code))
    if "".join(text for _, text in tokens) != code:
        return escape(code)
    return "".join(_span(kind).format(escape(text)) for kind, text in tokens)


@cache
def _span(kind: tuple[str, ...]) -> str:
    for name, kinds in _CLASSES.items():
        if any(kind[: len(each)] == each for each in kinds):
            return f'<span class="{name}">{{}}</span>'
    return "{}"
