import pytest

from measuring import REPORT
from plain import Compiled


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    return Compiled(tmp_path_factory.mktemp("plain"))


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("ratios and targets")
    for line in REPORT:
        terminalreporter.line(line)
