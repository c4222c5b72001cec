"""One line on a run under way."""

from cowi._model.result import Result
from cowi._report.console import counted


def progress_line(result: Result) -> str:
    return (
        f"{counted(result.judgments._total, 'vote')}, leader {result.leader}, "
        f"{len(result.contenders):,} can still win"
    )
