from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class Evidence:
    def __init__(self, n: int, delta: float, tolerance: float, count_ties: bool) -> None: ...
    def half_points(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
    def rows(self) -> NDArray[np.int64]: ...
