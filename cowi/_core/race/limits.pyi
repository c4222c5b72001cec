import numpy as np
from numpy.typing import NDArray

def final_bounds(
    win: NDArray[np.float64],
    tie: NDArray[np.float64],
    tolerance: float,
    count_ties: bool,
    finished: bool,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
