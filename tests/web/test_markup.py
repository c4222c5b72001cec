from html.parser import HTMLParser

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cowi._web.markup import LONGEST_MARKDOWN, rendered

TAGS = """p br hr h1 h2 h3 h4 h5 h6 ul ol li blockquote pre code em strong s u span div
    table thead tbody tr th td"""
PIECES = [
    *"\n *_`>#-|[]()!<\"'&\\",
    *["\n\n", "```", "1. ", "|:-:|\n", "x", "<script>", "<img src=x onerror=y>", "<!--"],
    *["![a](", "[a](", "http://x.invalid/", "javascript:y", "data:image/png;base64,AA", ' "t")'],
]


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data


@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join))
def test_no_text_makes_anything_that_runs_loads_or_links(text):
    page = Parsed(rendered(text))
    assert page.tags <= set(TAGS.split())
    assert page.attributes <= {"dir", "class", "start"}


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("<script>alert(1)</script>", "<script>alert(1)</script>"),
        ("<!-- hidden --> &amp;lt;", "<!-- hidden --> &amp;lt;"),
        ("[see](http://x.invalid/a?b=1&c)", "see (http://x.invalid/a?b=1&c)"),
        ("<http://x.invalid/>", "http://x.invalid/"),
        ("![a <b>cat](http://x.invalid/cat.png)", "[image: a <b>cat]"),
        ("[1]: http://x.invalid/", "[1]: http://x.invalid/"),
    ],
)
def test_html_links_and_images_are_spelled_out(text, shown):
    assert Parsed(rendered(text)).text.strip() == shown


@pytest.mark.parametrize(
    "text",
    [
        "2*3*4 and 2**3**4 and (a+b)*(c+d)*(e+f)",
        "def __init__(self, *args, **kwargs): return _a_ + b*c",
        r"C:\Users\_me\*.txt and \\host\share and \(x^2\), \[ a_1 * b_1 \]",
        "src/**/*.py, handlers[0](event), a~~b~~c, &lt;b&gt;",
    ],
)
def test_code_and_formulas_keep_their_characters(text):
    assert Parsed(rendered(text)).text.strip() == text


@pytest.mark.parametrize("text", ["**a**", "So (**a**), b", "***a***: b", "这是**a**的"])
def test_stars_around_words_are_emphasis(text):
    assert "<strong>a</strong>" in rendered(text)


def test_markdown_is_laid_out():
    html = rendered("# T\none\ntwo\n\n- **b**\n\n```py\nx < 1\n```\n\n|a|b|\n|-|-:|\n|1|2|")
    assert Parsed(html).tags >= {"h1", "br", "li", "strong", "pre", "table"}
    assert '<td class="right">2</td>' in html
    assert '<ul dir="auto">' in html


@pytest.mark.parametrize("text", [">" * 200 + " deep <b>", "*<b>" * LONGEST_MARKDOWN], ids=len)
def test_what_is_too_deep_or_long_is_shown_whole_as_it_is(text):
    assert Parsed(rendered(text)).text == text
