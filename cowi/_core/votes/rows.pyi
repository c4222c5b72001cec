from collections.abc import Callable, Iterable

from cowi._core.votes.ledger import Ledger

WINNER_IS: int

def count_rows(
    rows: Iterable[list[str]],
    width: int,
    columns: tuple[int, ...],
    arms: dict[str, int],
    outcomes: dict[str | tuple[str, ...], int],
    ledger: Ledger,
    read_row: Callable[[list[str]], None],
) -> None: ...
