from typing import final

import numpy as np
from numpy.typing import NDArray

from cowi._core.duels.source import Duels

ROUNDING: float

@final
class Sampler(Duels):
    def __init__(
        self, win: NDArray[np.float64], budget: int, seed: int, portable: bool = False
    ) -> None: ...
    def block(self, i: int, j: int) -> list[int]: ...
    def leap(self, i: int, j: int, size: int, distance: int) -> tuple[int, int, int]: ...
