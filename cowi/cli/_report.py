"""The flags that shape a report."""

import argparse
from collections.abc import Mapping, Sequence
from typing import Any

from cowi._model.diagnostics import Diagnostic, distinct
from cowi._model.result import Result
from cowi._report.console import note, show_json
from cowi._report.fields import report_fields
from cowi._report.standing import Standing
from cowi._report.terminal import show_standing
from cowi.cli import _options


def add_report(parser: argparse.ArgumentParser) -> None:
    _options.add_json(parser)
    parser.add_argument("--all", action="store_true", help="rank every arm, not only the best")


def show_report(
    result: Result,
    arguments: argparse.Namespace,
    *,
    go_on: str | None = None,
    lines: Sequence[str] = (),
    extra: Mapping[str, Any] | None = None,
    told: Sequence[Diagnostic] = (),
) -> None:
    """`go_on` is the command that goes on. `lines` follow the verdict, `extra` joins the JSON.

    Diagnostics go to standard error, but for those that were `told` before.
    """
    standing = Standing(result)
    for diagnostic in distinct(standing.votes.diagnostics, standing.scope.diagnostics):
        if diagnostic not in told:
            note(diagnostic)
    if arguments.json:
        show_json(report_fields(standing) | dict(extra or {}))
    else:
        show_standing(standing, everyone=arguments.all, go_on=go_on, lines=lines)
