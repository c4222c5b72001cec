"""The race on a list of items, step by step."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from cowi._algorithms.race.doubts import doubt_about
from cowi._algorithms.race.items import Item, ItemList, ItemsLike
from cowi._algorithms.race.learner import Duel, RaceLearner
from cowi._algorithms.race.method import MOST_IN_BATCH, RaceMethod
from cowi._algorithms.race.progress import ListProgress
from cowi._core.votes.outcomes import outcome_code
from cowi._model.arms import ArmsLike, Name, locate_pair
from cowi._model.checks import RngLike, seed_of, warn, whole
from cowi._model.item_votes import SKIPPED
from cowi._model.judgments import Judgments
from cowi._model.outcome import OutcomeLike
from cowi._model.result import Result
from cowi._model.storage import check_format, stamped


class ItemRace(RaceLearner):
    """`race` on a list of items, for a caller who owns the loop. It can be pickled.

    Each pair goes through the list once, in a random order of its own. A duel that was
    asked is reserved, and there is no winner until it has been told or skipped.

    The arguments are those of `race`. `arms` may be None if `judgments` names them.
    """

    __module__ = "cowi"

    def __init__(
        self,
        arms: ArmsLike | None,
        items: ItemsLike,
        *,
        delta: float = 0.05,
        tolerance: float = 0.0,
        ties: str = "count",
        top: int = 1,
        judgments: Judgments | None = None,
        rng: RngLike = None,
    ) -> None:
        options = {"delta": delta, "tolerance": tolerance, "ties": ties, "top": top}
        seed = seed_of(rng)
        self._begin(arms, ItemList(items), options, judgments, seed, seed)
        self._warn_of_chosen_items()

    def _begin(
        self,
        arms: ArmsLike | None,
        items: ItemList,
        options: dict[str, Any],
        judgments: Judgments | None,
        seed: int,
        order_seed: int,
    ) -> None:
        method = RaceMethod(**options, judgments=judgments, items=len(items))
        names = self._arms_from(arms, judgments)
        self._list = items
        self._progress = ListProgress(names, items, judgments, order_seed)
        self._start(method, names, seed)
        for i, j, skips in self._progress.skips():
            self._core.skip(i, j, skips)
        # Duels that were open when the votes were saved, and that nobody is judging.
        self._owed = dict(self._progress.open)
        for duel in self._owed.values():
            self._core.hold(duel.i, duel.j)
        self._told, self._has_unchecked_votes = 0, judgments is not None

    @property
    def _duels_out(self) -> int:
        return len(self._progress.open)

    def ask(self) -> tuple[Name, Name, Item]:
        """Reserve the next duel, and return its arms in random order and its item."""
        if self.done:
            raise ValueError("the run has ended, so there is no duel to ask: see result()")
        return self.ask_many(1)[0]

    def ask_many(self, size: int) -> list[tuple[Name, Name, Item]]:
        """Reserve and return up to `size` different duels, or none if `done`.

        Once only the duels that are out hold up the winner, those are returned again.
        """
        size = whole("size", size, 0, MOST_IN_BATCH)
        duels = list(islice(iter(self._hand_out, None), size))
        return [self._named(duel) for duel in duels or self._progress.longest_open(size)]

    def tell(self, a: Name, b: Name, item: Item, outcome: OutcomeLike) -> None:
        """Report how `a` did against `b` on the item, or "skip" to take it off their list."""
        duel = self._duel_on(a, b, item)
        code = answer_code(outcome, a, b)
        if not self._progress.is_open(duel):
            self._take(duel)
            self._has_unchecked_votes = True
        self._record(duel, code)

    def result(self) -> Result:
        """Return the state of the run. This is valid at any moment."""
        if self.done:
            self._warn_of_chosen_items()
        return self._result(self._votes(), self._told)

    def _warn_of_chosen_items(self) -> None:
        is_due, self._has_unchecked_votes = self._has_unchecked_votes, False
        if is_due and (doubt := self._check_items()):
            warn(doubt)

    def _check_items(self, in_users_order: Sequence[Item] | None = None) -> str | None:
        """A doubt stays, since later votes only hide the chosen ones."""
        rows = self._progress.rows()
        if in_users_order is not None:
            places = np.array(list(map(self._list.place_of_label, in_users_order)))
            rows[:, 2] = np.argsort(places)[rows[:, 2]]
        doubt = doubt_about(rows, len(self._list))
        self._doubt = doubt or self._doubt
        return doubt

    def _named(self, duel: Duel) -> tuple[Name, Name, Item]:
        return self._names[duel.i], self._names[duel.j], self._list.items[duel.place]

    def _duel_on(self, a: Name, b: Name, item: Item) -> Duel:
        i, j = locate_pair(self._index, a, b)
        cause = "is not on the list"
        for place in self._list.places_of(item, self._progress.open_places(i, j)):
            if not self._progress.is_told(Duel(i, j, place)):
                return Duel(i, j, place)
            cause = "was told before, and each pair meets only once on an item"
        raise ValueError(f"the item {item!r:.80} for the pair ({a!r}, {b!r}) {cause}")

    def _hand_out(self) -> Duel | None:
        if self._owed:
            return self._owed.pop(next(iter(self._owed)))
        if self._core.winner < 0:
            self._progress.require_items()
        pair = self._core.hand_out()
        return None if pair is None else self._progress.open_next(*pair)

    def _take(self, duel: Duel) -> Duel | None:
        """Reserve this very duel, unless somebody has it."""
        if self._progress.is_open(duel):
            return duel if self._owed.pop(duel.key, None) else None
        if not self._progress.has_room(duel.i, duel.j):
            raise ValueError(
                f"the pair ({self._names[duel.i]!r}, {self._names[duel.j]!r}) would have "
                f"more votes than the {len(self._list):,} items of the list"
            )
        self._core.hold(duel.i, duel.j)
        self._progress.reserve(duel)
        return duel

    def _hand_out_on(self, pair: Duel) -> Duel | None:
        """Reserve the next item of a pair that has no votes yet, if skips have left it any."""
        if not self._progress.has_room(pair.i, pair.j):
            return None
        self._core.hold(pair.i, pair.j)
        return self._progress.open_next(pair.i, pair.j)

    def _owe_gaps(self, own: Judgments) -> None:
        """Ask first for the duels that a killed run had under way, which may be the slow ones."""
        for duel in self._progress.gaps(own):
            self._take(duel)
            self._owed[duel.key] = duel

    def _record_half(self, duel: Duel) -> None:
        self._progress.reserve(duel)

    def _record(self, duel: Duel, code: int) -> None:
        self._core.release(duel.i, duel.j)
        if code == SKIPPED:
            self._core.skip(duel.i, duel.j)
        else:
            self._core.tell(duel.i, duel.j, code)
        self._progress.close(duel, code)
        self._owed.pop(duel.key, None)
        self._told += code != SKIPPED

    def _votes(self) -> Judgments:
        return self._progress.votes()

    def __getstate__(self) -> dict[str, Any]:
        return stamped(
            **self._options(),
            items=self._list.items,
            votes=self._votes(),
            told=self._told,
            doubt=self._doubt,
            owed=list(self._owed),
            order_seed=self._progress.seed,
            bookmark=self._core.bookmark(),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        options = {key: state[key] for key in ("delta", "tolerance", "ties", "top")}
        self._begin(None, ItemList(state["items"]), options, state["votes"], 0, state["order_seed"])
        self._owed = {key: self._owed[key] for key in state["owed"]}
        self._told, self._has_unchecked_votes = state["told"], False
        self._doubt = state.get("doubt")
        self._core.resume(*state["bookmark"])


def answer_code(outcome: object, a: Name, b: Name) -> int:
    """The code of what a judge said about an item of a list."""
    if isinstance(outcome, str) and outcome == "skip":
        return SKIPPED
    try:
        return outcome_code(outcome, a, b)
    except ValueError as error:
        raise ValueError(f"{error}; or 'skip', to take the item off this pair's list") from None
