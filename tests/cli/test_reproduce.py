import pytest
from scipy.stats import binomtest


def test_every_cell_with_an_exact_interval(cli, tmp_path):
    cells = cli("reproduce", "--runs", 4, "--json", "--plot", "table.svg").json["cells"]
    assert len(cells) == 6 * 5 * 3
    assert sum(cell["paper_mean"] is not None for cell in cells) == 4 * 4 * 3
    assert any(cell["errors"] for cell in cells)
    for cell in cells:
        assert cell["error_interval"] == pytest.approx(binomtest(cell["errors"], 4).proportion_ci())
    assert "<svg" in (tmp_path / "table.svg").read_text(encoding="utf-8")


def test_the_table_shows_the_papers_figures(cli):
    out = cli("reproduce", "--runs", 1).out
    assert "69,218 (17,068)" in out
    assert "Ties CW" in out
