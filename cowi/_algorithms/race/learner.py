"""The race step by step."""

from typing import Any

from cowi._algorithms.race.method import MOST_IN_BATCH, RaceMethod
from cowi._core.votes.outcomes import outcome_code
from cowi._model.arms import ArmsLike, Name, locate_pair, names_of, positions
from cowi._model.checks import RngLike, seed_of, whole
from cowi._model.judgments import Judgments
from cowi._model.outcome import OutcomeLike
from cowi._model.result import Result
from cowi._model.storage import check_format, stamped


class Race:
    """`race`, for a caller who owns the loop. It can be pickled.

    Whether there is a winner depends on the counts alone. Votes may come in any order
    and for any pair, even after `done`, which they can then turn false again.

    The arguments are those of `race`. `arms` defaults to the names in `judgments`.
    """

    __module__ = "cowi"

    def __init__(
        self,
        arms: ArmsLike | None = None,
        *,
        delta: float = 0.05,
        tolerance: float = 0.0,
        ties: str = "count",
        judgments: Judgments | None = None,
        rng: RngLike = None,
    ) -> None:
        self._method = RaceMethod(delta=delta, tolerance=tolerance, ties=ties, judgments=judgments)
        if arms is None and judgments is None:
            raise TypeError("Race needs arms (names, or a count) or judgments")
        self._names = names_of(judgments.names if arms is None and judgments else arms)
        self._index = positions(self._names)
        self._core = self._method.build(self._names, seed_of(rng))
        self._prior_votes = judgments._total if judgments else 0

    @property
    def done(self) -> bool:
        """Whether the votes so far certify a winner."""
        return self._core.winner >= 0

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
        return self._method.result(self._core, votes, votes._total - self._prior_votes)

    def _votes(self) -> Judgments:
        return Judgments._from_rows(self._names, self._core.evidence.rows())

    def _blocking(self, arm: Name) -> list[tuple[Name, Name]]:
        """The pairs that the arm's cheapest-looking certificate still lacks evidence on."""
        pairs = [] if self.done else self._core.planner.blocking(self._index[arm])
        return [(self._names[i], self._names[j]) for i, j in pairs]

    def __getstate__(self) -> dict[str, Any]:
        return stamped(
            delta=self._method.delta,
            tolerance=self._method.tolerance,
            ties=self._method.ties,
            votes=self._votes(),
            prior_votes=self._prior_votes,
            bookmark=self._core.bookmark(),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        terms = {key: state[key] for key in ("delta", "tolerance", "ties")}
        Race.__init__(self, judgments=state["votes"], **terms)
        self._prior_votes = state["prior_votes"]
        self._core.resume(*state["bookmark"])
