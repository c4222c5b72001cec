import numpy as np
from numpy.typing import NDArray

def tournament(
    n: int, uniforms: NDArray[np.float64], low: float, high: float, champion: int
) -> NDArray[np.float64]: ...
