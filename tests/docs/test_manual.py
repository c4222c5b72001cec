import re

import pytest

import cowi
from cowi.cli._main import COMMANDS
from manual import BLOCK, PAGES, ROOT, run_examples, split_off_cython_api

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_the_examples_run(page, tmp_path):
    text, _ = split_off_cython_api(page.read_text("utf-8"))
    assert len(run_examples(text, tmp_path)) == len(re.findall(r"```(python|sh)\n", text))


@each_page
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", BLOCK.sub("", target.read_text("utf-8")), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]


def test_every_public_name_is_in_the_reference():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text("utf-8")))
    for module in (cowi, cowi.baselines, cowi.bounds, cowi.instances, cowi.plot):
        assert set(module.__all__) <= words


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_in_the_reference(command, capsys):
    with pytest.raises(SystemExit):
        cowi.cli.main([command, "--help"])
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) - {"--help"}
    assert flags <= set(
        re.findall(r"--[a-z-]+", (ROOT / "docs" / "commands.md").read_text("utf-8"))
    )
