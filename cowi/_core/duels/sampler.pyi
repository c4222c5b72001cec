from typing import final

import numpy as np
from numpy.typing import NDArray

from cowi._core.duels.source import Duels
from cowi._core.paper.ppr import StoppingRule

ROUNDING: float

@final
class Sampler(Duels):
    def __init__(
        self,
        win: NDArray[np.float64],
        budget: int,
        seed: int,
        regrets: NDArray[np.float64] | None = None,
    ) -> None: ...
    def restart(self, seed: int, run: int) -> None: ...
    def test_by_blocks(
        self, i: int, j: int, rule: StoppingRule
    ) -> tuple[int, tuple[int, int, int]]: ...
    def block(self, i: int, j: int) -> list[int]: ...
    def leap(self, i: int, j: int, size: int, distance: int) -> tuple[int, int, int]: ...
