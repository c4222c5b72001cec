from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class Ledger:
    def add(self, i: int, j: int, wins: int, ties: int, losses: int) -> int: ...
    def rows(self) -> NDArray[np.int64]: ...
