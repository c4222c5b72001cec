from typing import Any

import numpy as np
from numpy.typing import NDArray

from cowi._core.duels.source import Duels
from cowi._core.duels.watch import StopFlag

class Algorithm:
    @property
    def n(self) -> int: ...
    @property
    def winner(self) -> int: ...
    def run(self, duels: Duels) -> None: ...
    def run_many(
        self,
        win: NDArray[np.float64],
        regrets: NDArray[np.float64] | None,
        budget: int,
        seed: int,
        first_run: int,
        records: NDArray[np.void],
        flag: StopFlag,
    ) -> None: ...
    def half_points(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
    def eliminated(self) -> NDArray[np.bool_] | None: ...

class Learner(Algorithm):
    def ask(self, names: tuple[Any, ...]) -> tuple[Any, Any]: ...
    def tell(self, i: int, j: int, outcome: int) -> bool: ...
