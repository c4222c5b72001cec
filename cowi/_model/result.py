"""What a run found."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from cowi._model.arms import Name, Names, listed
from cowi._model.arrays import Floats, frozen
from cowi._model.judgments import Judgments
from cowi._model.storage import check_format, stamped


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The state of a run, whether or not it reached a winner.

    Attributes
    ----------
    winner
        The certified arm, or None.
    certified
        Whether there is a winner.
    leader
        The winner, or else the best guess so far.
    contenders
        The arms not yet ruled out.
    lower, upper
        Each arm's current and potential Copeland score, in arm order.
    duels
        Duels played in this run.
    judgments
        All that was observed, including any votes that the run started from.
    delta, tolerance, ties
        What a certificate rests on. `ties` is "count", "ignore", or "coin" for a baseline.
    """

    __module__ = "cowi"

    winner: Name | None
    certified: bool
    leader: Name
    contenders: Names
    lower: Floats
    upper: Floats
    duels: int
    judgments: Judgments
    delta: float
    tolerance: float
    ties: str

    def __repr__(self) -> str:
        found = f"winner={self.winner!r}, certified={self.certified}"
        if not self.certified:
            found += f", leader={self.leader!r}, contenders=[{listed(self.contenders)}]"
        terms = f"delta={self.delta!r}"
        if self.tolerance:
            terms += f", tolerance={self.tolerance!r}"
        if self.ties != "count":
            terms += f", ties={self.ties!r}"
        return f"Result({found}, duels={self.duels}, {terms})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result):
            return NotImplemented
        pairs = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return all(np.array_equal(x, y) if isinstance(x, np.ndarray) else x == y for x, y in pairs)

    def __getstate__(self) -> dict[str, Any]:
        return stamped(**vars(self) | {"lower": self.lower.tolist(), "upper": self.upper.tolist()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        vars(self).update({field.name: state[field.name] for field in fields(self)})
        vars(self).update({key: frozen(np.array(state[key])) for key in ("lower", "upper")})
