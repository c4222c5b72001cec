"""The three ways in which a duel can end."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np


class Outcome(IntEnum):
    """How a duel ended for its first arm. The values are the paper's k."""

    __module__ = "cowi"

    WIN = 1
    TIE = 2
    LOSS = 3


OutcomeLike: TypeAlias = int | str | np.integer[Any] | np.bool_
Judge: TypeAlias = Callable[[Any, Any], OutcomeLike]
