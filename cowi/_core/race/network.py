"""A sorting network, which sorts many rows side by side without a branch."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray


@lru_cache(maxsize=16)
def sorting_network(size: int) -> NDArray[np.int32]:
    """Pairs of places which, put in order one by one, sort any row: Batcher's merge exchange."""
    places = np.arange(size, dtype=np.int32)
    bits = [1 << bit for bit in reversed(range((size - 1).bit_length()))]
    rounds = [np.empty((0, 2), np.int32)]
    for bit in bits:
        merges = [(higher - bit, bit) for higher in bits if higher > bit]
        for distance, wanted in [(bit, 0), *merges]:
            low = places[(places & bit == wanted) & (places + distance < size)]
            rounds.append(np.column_stack([low, low + distance]))
    return np.concatenate(rounds)
