"""The race step by step."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from cowi._algorithms.race.method import MOST_IN_BATCH, RaceMethod
from cowi._core.votes.outcomes import outcome_code
from cowi._model.arms import ArmsLike, Name, Names, locate_pair, names_of, positions
from cowi._model.checks import RngLike, seed_of, warn, whole
from cowi._model.judgments import NO_VOTES, Judgments
from cowi._model.outcome import OutcomeLike
from cowi._model.result import Result
from cowi._model.storage import check_format, stamped


class Duel(NamedTuple):
    """A duel that was handed out, with the arm i shown first."""

    i: int
    j: int
    place: int = -1  # its item's, on a list
    half: int = 0  # the outcome of the first of both orders, if that is in

    @property
    def key(self) -> tuple[int, int, int]:
        return min(self.i, self.j), max(self.i, self.j), self.place


def seed_after(seed: int, given: Judgments | None) -> int:
    """A run resumed with its old seed must not repeat its draws, or its order of the arms."""
    return (seed + (given._total if given else 0) * 0xD1342543DE82EF95) % 2**64


class RaceLearner(ABC):
    """What `Race` and `ItemRace` share, and what the judging loop needs of them."""

    _doubt: str | None = None

    @staticmethod
    def _arms_from(arms: ArmsLike | None, judgments: Judgments | None) -> Names:
        if arms is None and judgments is None:
            raise TypeError("a race needs arms (names, or a count) or judgments")
        return names_of(judgments.names if arms is None and judgments else arms)

    def _start(self, method: RaceMethod, names: Names, seed: int) -> None:
        self._method, self._names, self._index = method, names, positions(names)
        self._core = method.build(names, seed_after(seed, method.prior))

    @property
    def done(self) -> bool:
        """Whether the votes so far certify a winner, or the top k."""
        return self._core.winner >= 0 and not self._duels_out

    @property
    @abstractmethod
    def _duels_out(self) -> int: ...

    @abstractmethod
    def _hand_out(self) -> Duel | None:
        """Reserve the next duel, if any is worth judging now."""

    @abstractmethod
    def _take(self, duel: Duel) -> Duel | None:
        """Reserve this very duel, unless somebody has it."""

    def _record_half(self, duel: Duel) -> None:
        return

    @abstractmethod
    def _record(self, duel: Duel, code: int) -> None:
        """Count the answer to a reserved duel."""

    @abstractmethod
    def _votes(self) -> Judgments: ...

    @abstractmethod
    def result(self) -> Result: ...

    def _result(self, votes: Judgments, duels: int, *, withhold: bool = False) -> Result:
        withheld = self._duels_out + withhold
        return self._method.result(self._core, votes, duels, withheld, self._doubt)

    def _options(self) -> dict[str, Any]:
        return {key: getattr(self._method, key) for key in ("delta", "tolerance", "ties", "top")}


class Race(RaceLearner):
    """`race`, for a caller who owns the loop. It can be pickled.

    Whether there is a winner depends on the counts alone. Votes may come in any order
    and for any pair, even after `done`, which they can then turn false again.

    The arguments are those of `race`. `arms` defaults to the names in `judgments`.
    """

    __module__ = "cowi"

    # Only the judging loop reserves duels.
    _duels_out: int = 0

    def __init__(
        self,
        arms: ArmsLike | None = None,
        *,
        delta: float = 0.05,
        tolerance: float = 0.0,
        ties: str = "count",
        top: int = 1,
        judgments: Judgments | None = None,
        rng: RngLike = None,
    ) -> None:
        method = RaceMethod(
            delta=delta, tolerance=tolerance, ties=ties, top=top, judgments=judgments
        )
        self._start(method, self._arms_from(arms, judgments), seed_of(rng))
        self._prior_votes = judgments._total if judgments else 0

    def ask(self) -> tuple[Name, Name]:
        """Return the pair to duel next, in random order."""
        return self._core.ask(self._names)

    def ask_many(self, size: int) -> list[tuple[Name, Name]]:
        """Return `size` pairs to duel, each in random order, or none if `done`.

        They are spread over the pairs that matter, and may repeat. Nothing is reserved:
        asking again before telling gives much the same pairs.
        """
        pairs = self._core.ask_many(whole("size", size, 0, MOST_IN_BATCH))
        return [(self._names[i], self._names[j]) for i, j in pairs]

    def tell(self, a: Name, b: Name, outcome: OutcomeLike) -> None:
        """Report how `a` did against `b`, whether or not that pair was asked."""
        i, j = locate_pair(self._index, a, b)
        self._core.tell(i, j, outcome_code(outcome, a, b))

    def result(self) -> Result:
        """Return the state of the run. This is valid at any moment."""
        votes = self._votes()
        if votes._doubt and self.done:
            warn(votes._doubt)
        return self._result(votes, votes._total - self._prior_votes)

    def _hand_out(self) -> Duel | None:
        pair = self._core.hand_out()
        self._duels_out += pair is not None
        return None if pair is None else Duel(*pair)

    def _take(self, duel: Duel) -> Duel:
        self._core.hold(duel.i, duel.j)
        self._duels_out += 1
        return duel

    def _record(self, duel: Duel, code: int) -> None:
        self._core.release(duel.i, duel.j)
        self._core.tell(duel.i, duel.j, code)
        self._duels_out -= 1

    def _votes(self) -> Judgments:
        # A copy of the votes given keeps their items. The core has the counts.
        votes = (self._method.prior or NO_VOTES)._among(self._names)
        votes._rows = self._core.evidence.rows()
        return votes

    def _blocking(self, arm: Name) -> list[tuple[Name, Name]]:
        """The pairs that the arm's cheapest-looking certificate still lacks evidence on."""
        pairs = [] if self.done else self._core.planner.blocking(self._index[arm])
        return [(self._names[i], self._names[j]) for i, j in pairs]

    def __getstate__(self) -> dict[str, Any]:
        return stamped(
            **self._options(),
            sharp=self._method.sharp,
            votes=self._votes(),
            prior_votes=self._prior_votes,
            bookmark=self._core.bookmark(),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        # Format 1 had no top k. Its thresholds stay, since two rules would spend delta twice.
        state = {"top": 1, "sharp": False} | state
        options = {key: state[key] for key in ("delta", "tolerance", "ties", "top", "sharp")}
        self._start(RaceMethod(**options, judgments=state["votes"]), state["votes"].names, 0)
        self._prior_votes = state["prior_votes"]
        self._core.resume(*state["bookmark"])
