"""The flags that shape a report."""

import argparse

from cowi._model.result import Result
from cowi._report.status import report
from cowi.cli import _options


def add_report(parser: argparse.ArgumentParser) -> None:
    _options.add_json(parser)


def show_report(result: Result, arguments: argparse.Namespace) -> None:
    report(result, arguments.json)
