import inspect

import pytest

import measuring
from plain import Compiled


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    return Compiled(tmp_path_factory.mktemp("plain"))


@pytest.fixture(autouse=True)
def _keep_figures(benchmark):
    measuring.FIGURES = benchmark.extra_info


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    """Only what was timed is saved, so a test that times nothing is timed as a whole."""
    names = inspect.signature(pyfuncitem.obj).parameters
    if "benchmark" in names:
        return None
    arguments = {name: pyfuncitem.funcargs[name] for name in names}
    pyfuncitem.funcargs["benchmark"].pedantic(pyfuncitem.obj, kwargs=arguments)
    return True


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("ratios and targets")
    for line in measuring.REPORT:
        terminalreporter.line(line)
