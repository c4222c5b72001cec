"""The race that some stored votes and their terms describe."""

from collections.abc import Sequence

from cowi._algorithms.race.item_learner import ItemRace
from cowi._algorithms.race.items import ItemList
from cowi._algorithms.race.learner import Race, RaceLearner
from cowi._files.terms import Terms
from cowi._model.checks import seed_of
from cowi._model.item_votes import OPEN, ItemVotes
from cowi._model.judgments import Judgments
from cowi._model.result import Result


def learner_on(
    votes: Judgments, terms: Terms, keys: Sequence[str] | None, seed: int
) -> RaceLearner:
    """`keys` are the items of a list. Without them, such a race can only be looked at."""
    votes = votes._among(tuple(terms.arms))
    options = {key: getattr(terms, key) for key in ("delta", "tolerance", "ties", "top")}
    if terms.items is None:
        return Race(judgments=votes, rng=seed, **options)
    # Sorted, so that the orders stay the same if the list is saved in another order.
    items = _stand_ins(votes, terms.items) if keys is None else sorted(keys)
    learner, seed = ItemRace.__new__(ItemRace), seed_of(seed)
    order_seed = seed + votes._total if terms.order_seed is None else terms.order_seed
    learner._begin(None, ItemList(items), options, votes, seed, order_seed)
    if keys is not None:
        learner._check_items(keys)
    return learner


def _stand_ins(votes: Judgments, size: int) -> list[object]:
    known = list(found.labels) if (found := votes._by_item()) else []
    if len(known) > size:
        raise ValueError(f"the votes are on {len(known):,} items, but the list has only {size:,}")
    return [*known, *range(size - len(known))]


def doubt_about_items(learner: RaceLearner) -> str | None:
    """Why the votes look chosen, and not drawn, if they do."""
    return learner._doubt


def standing(learner: RaceLearner, votes: Judgments, *, calls_out: bool, duels: int = 0) -> Result:
    """The result, with the votes as their files give them."""
    return learner._result(votes._among(learner._names), duels, withhold=calls_out)


def count_of(votes: Judgments) -> int:
    return votes._total


def has_open_duels(votes: Judgments) -> bool:
    """Whether some row names a pair and an item, but no outcome."""
    parts = (part for part in votes._items if isinstance(part, ItemVotes))
    return any((part.rows[:, 3] == OPEN).any() for part in parts)
