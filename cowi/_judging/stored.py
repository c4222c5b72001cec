"""The race that some stored votes and their terms describe."""

from collections.abc import Sequence

from cowi._algorithms.race.items import ItemList
from cowi._algorithms.race.learner import FreshLearner, Learner
from cowi._algorithms.race.list_learner import ListLearner
from cowi._algorithms.race.method import RaceMethod
from cowi._files.terms import Terms
from cowi._model.arms import names_of
from cowi._model.checks import seed_of
from cowi._model.item_votes import OPEN, ItemVotes
from cowi._model.judgments import judgments_of
from cowi._model.votes import Votes


def learner_on(votes: Votes, terms: Terms, keys: Sequence[str] | None, seed: int) -> Learner:
    """`keys` are the items of a list. Without them, such a race can only be looked at."""
    votes = votes.among(tuple(terms.arms))
    options = {key: getattr(terms, key) for key in ("delta", "tolerance", "ties", "top")}
    method = RaceMethod(**options, judgments=judgments_of(votes), items=terms.items)
    names, seed = names_of(votes.names), seed_of(seed)
    if terms.items is None:
        return FreshLearner(method, names, seed)
    # Sorted, so that the orders stay the same if the list is saved in another order.
    items = _stand_ins(votes, terms.items) if keys is None else sorted(keys)
    order_seed = seed + votes.total if terms.order_seed is None else terms.order_seed
    learner = ListLearner(method, names, ItemList(items), seed, order_seed)
    if keys is not None:
        learner.check_items(keys)
    return learner


def _stand_ins(votes: Votes, size: int) -> list[object]:
    known = list(found.labels) if (found := votes.by_item()) else []
    if len(known) > size:
        raise ValueError(f"the votes are on {len(known):,} items, but the list has only {size:,}")
    return [*known, *range(size - len(known))]


def has_open_duels(votes: Votes) -> bool:
    """Whether some row names a pair and an item, but no outcome."""
    parts = (part for part in votes.parts if isinstance(part, ItemVotes))
    return any((part.rows[:, 3] == OPEN).any() for part in parts)
