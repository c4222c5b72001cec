from typing import final

import numpy as np
from numpy.typing import NDArray

def log_ratio(tolerance: float, a: int, b: int, left: int | None = None) -> float: ...

@final
class Evidence:
    def __init__(
        self,
        n: int,
        delta: float,
        tolerance: float,
        count_ties: bool,
        top: int = 1,
        items: int = 0,
        sharp: bool = True,
    ) -> None: ...
    def certified(self) -> list[int]: ...
    def claims(self) -> NDArray[np.int8]: ...
    def half_points(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
    def rows(self) -> NDArray[np.int64]: ...
