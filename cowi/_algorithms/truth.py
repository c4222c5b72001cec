"""What the true probabilities say about a run: which answers are right, and can it end."""

import numpy as np

from cowi._core.duels.sampler import ROUNDING
from cowi._model.arrays import Floats, Mask
from cowi._model.preferences import Preferences


def limit_bounds(
    instance: Preferences, tolerance: float, count_ties: bool
) -> tuple[Floats, Floats]:
    """The race's (lower, upper) after endless duels on every pair.

    Without a tolerance these are the scores under each pair's worst and best most likely
    outcome. With one, they are the scores under its best and worst acceptable outcome.
    """

    def outweighs(a: Floats, b: Floats) -> Mask:
        return a - (0.5 - tolerance) * (a + b) > ROUNDING / 2

    win, tie, loss = instance.win, instance.tie, instance.win.T
    does_not_beat = loses = outweighs(loss, win)
    if count_ties:
        does_not_beat, loses = loses | outweighs(tie, win), loses & outweighs(loss, tie)
    conceded = (does_not_beat.astype(np.float64) + loses) / 2
    np.fill_diagonal(conceded, 0)
    return conceded.sum(axis=0), len(win) - 1 - conceded.sum(axis=1)


def highest_of_others(scores: Floats) -> Floats:
    *_, second, best = -np.inf, *sorted(scores.tolist())
    others: Floats = np.where(scores == best, second, best)
    return others


def certifiable(instance: Preferences, tolerance: float, count_ties: bool) -> Mask:
    """The arms that the race would certify in the limit."""
    lower, upper = limit_bounds(instance, tolerance, count_ties)
    return lower >= highest_of_others(upper)


def true_scores(instance: Preferences, count_ties: bool) -> Floats:
    if count_ties:
        return instance.scores
    wins: Floats = (instance.win > instance.win.T + ROUNDING).sum(axis=1, dtype=np.float64)
    return wins


def copeland_winners(instance: Preferences, count_ties: bool) -> Mask:
    scores = true_scores(instance, count_ties)
    winners: Mask = scores == scores.max()
    return winners


def has_condorcet_winner(instance: Preferences, count_ties: bool) -> bool:
    return bool(true_scores(instance, count_ties).max() == len(instance.names) - 1)
