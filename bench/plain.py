"""The plain implementations that cowi is measured against."""

import ctypes
import os
import subprocess
from itertools import combinations
from math import comb
from pathlib import Path
from typing import Any

import numpy as np
from scipy import LowLevelCallable
from scipy.stats import beta

from cowi import Preferences
from helpers import noisy_judge

DELTA = 0.05


class Arena(ctypes.Structure):
    _fields_ = (("state", ctypes.c_uint64 * 4), ("win", ctypes.c_void_p), ("arms", ctypes.c_int64))


class Compiled:
    """plain.c, built with the optimisation level of cowi's own core."""

    def __init__(self, folder: Path) -> None:
        library, source = folder / "plain.so", Path(__file__).with_suffix(".c")
        compiler = os.environ.get("CC", "cc")
        subprocess.run(
            [compiler, "-O3", "-shared", "-fPIC", source, "-o", library, "-lm"], check=True
        )
        self._library = ctypes.CDLL(str(library))
        self._library.plain_loop.argtypes = (ctypes.POINTER(Arena), ctypes.c_double)
        self._library.plain_loop.restype = ctypes.c_int64
        self._library.judge_alone.argtypes = (ctypes.POINTER(Arena), ctypes.c_int64)
        self._library.judge_alone.restype = ctypes.c_int64
        self._library.judge.argtypes = (ctypes.c_int, ctypes.c_int, ctypes.c_void_p)
        self._arena = Arena(tuple(np.random.SFC64(0).state["state"]["state"].tolist()))

    def _enter(self, instance: Preferences) -> Any:
        self._arena.win, self._arena.arms = instance.win.ctypes.data, len(instance.names)
        return ctypes.pointer(self._arena)

    def loop(self, instances: list[Preferences]) -> int:
        """Test every pair with log-gamma at each duel, and return the duels."""
        return sum(
            self._library.plain_loop(self._enter(instance), DELTA / comb(len(instance.names), 2))
            for instance in instances
        )

    def judge(self, instance: Preferences) -> Any:
        data = ctypes.cast(self._enter(instance), ctypes.c_void_p)
        return LowLevelCallable(self._library.judge, data, "int (int, int, void *)")

    def judge_alone(self, instance: Preferences, calls: int) -> int:
        self._library.judge_alone(self._enter(instance), calls)
        return calls


def pseudocode(instance: Preferences, pairs: int) -> int:
    """Algorithm 1 as printed, on the first few pairs. Return the duels."""
    judge, n, duels = noisy_judge(instance, 0), len(instance.names), 0
    for i, j in list(combinations(range(n), 2))[:pairs]:
        counts, density = [0, 0, 0], 1.0
        while density > DELTA / comb(n, 2) / 2:
            counts[judge(i, j) - 1] += 1
            _, second, first = sorted(counts)
            density = beta.pdf(0.5, first + 1, second + 1)
        duels += sum(counts)
    return duels


def empty_calls(count: int = 200_000) -> int:
    def empty(a: int, b: int) -> None:
        pass

    for _ in range(count):
        empty(0, 1)
    return count
