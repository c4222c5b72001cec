from array import array
from collections.abc import Callable, Iterable

def number_rows(
    rows: Iterable[list[str]],
    width: int,
    columns: tuple[int, ...],
    numberings: tuple[dict[str, int], ...],
    cells: array[int],
    otherwise: Callable[[list[str]], None],
) -> None: ...
