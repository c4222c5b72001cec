"""Who gave the votes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cowi._model.arrays import Integers


@dataclass(frozen=True, eq=False)
class RaterVotes:
    """Rows (a, b, wins, ties, losses, rater), where a was shown first.

    They count single judgments, before repeats on an item are merged. A rater is a place in
    `names`. Several rows may have the same pair and rater.
    """

    names: tuple[str, ...]
    rows: Integers

    def moved(self, places: Integers) -> RaterVotes:
        """The rows with each arm at its new place, and without the arms whose place is -1."""
        rows = self.rows.copy()
        rows[:, :2] = places[rows[:, :2]]
        return RaterVotes(self.names, rows[(rows[:, :2] >= 0).all(axis=1)])

    def joined(self, other: RaterVotes) -> RaterVotes:
        index = {name: k for k, name in enumerate(dict.fromkeys(self.names + other.names))}
        theirs = other.rows.copy()
        theirs[:, 5] = np.array([index[name] for name in other.names], np.int64)[theirs[:, 5]]
        return RaterVotes(tuple(index), np.concatenate([self.rows, theirs]))

    def state(self) -> dict[str, Any]:
        return {"names": self.names, "rows": self.rows.astype("<i8").tobytes()}

    @classmethod
    def from_state(cls, state: dict[str, Any], arms: int) -> RaterVotes:
        rows = np.frombuffer(state["rows"], "<i8").astype(np.int64).reshape(-1, 6)
        if (rows < 0).any() or (rows[:, [0, 1, 5]] >= [arms, arms, len(state["names"])]).any():
            raise ValueError("the pickled votes are damaged")
        return cls(tuple(state["names"]), rows)
