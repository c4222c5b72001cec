"""Noticing that votes cannot have come from a random order of the list for each pair."""

from math import lgamma, log

import numpy as np

from cowi._model.item_votes import Rows

# How unlikely the votes must be under random orders.
LOG_CHANCE = log(1e-6)


def doubt_about(rows: Rows, size: int) -> str | None:
    """Judge rows (a, b, place, code) on a list of `size` items."""
    a, b, places = (rows[:, column].astype(np.int64) for column in range(3))
    pairs = np.minimum(a, b) << 15 | np.maximum(a, b)
    _, pair, met = np.unique(pairs, return_inverse=True, return_counts=True)
    places = places[met[pair] < size]  # The order of a finished pair is of no account.
    if not len(places):
        return None
    span, used = int(places.max() - places.min()) + 1, len(np.unique(places))
    # Union bounds, over every stretch of that length and every set of that size.
    sets = lgamma(size + 1) - lgamma(used + 1) - lgamma(size - used + 1)
    if log(size) + len(places) * log(span / size) < LOG_CHANCE:
        found = f"lie within one stretch of {span:,}"
    elif sets + len(places) * log(used / size) < LOG_CHANCE:
        found = f"are on the same {used:,}"
    else:
        return None
    return (
        f"the votes given {found} of the {size:,} items. The guarantee needs each pair's items "
        "in a random order of its own, so it may not hold"
    )
