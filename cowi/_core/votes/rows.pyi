from collections.abc import Callable, Iterable, Iterator
from typing import Any

from cowi._core.votes.ledger import Ledger

WINNER_IS: int
SHOWN_SECOND: int

def cells_under(
    header: list[str],
    records: Iterable[Any],
    cell_of: Callable[[Any], str],
    otherwise: Callable[[Any], list[str]],
) -> Iterator[list[str]]: ...
def count_rows(rows: Iterable[list[str]], reader: Any) -> None: ...
def collect_scores(rows: Iterable[list[str]], reader: Any) -> None: ...
def count_pairs(arms: list[int], scores: list[float], weight: int, ledger: Ledger) -> None: ...
def count_table(items: Any, arms: Any, scores: Any, n: int) -> Any: ...
