"""The table of the leader's win rate against each rival."""

from collections.abc import Iterator
from math import ceil, floor, log10

from cowi._algorithms.win_rate import WinRate
from cowi._report.lead import close_rivals
from cowi._report.scores import Scores
from cowi._report.standing import Standing
from cowi._report.table import Column
from cowi._report.words import record

MOST_CLOSE_ADDED = 3


def rivals_shown(standing: Standing, everyone: bool) -> list[int]:
    """The best-placed, and any further down that keep the lead from being clear."""
    arms = set(standing.order if everyone else standing.that_matter)
    if standing.clear is False and standing.has_verdict:
        arms.update(rival.arm for rival in close_rivals(standing)[:MOST_CLOSE_ADDED])
    return [arm for arm in standing.order if arm in arms and arm != standing.subject]


def rates_title(standing: Standing) -> str:
    text = f"Win rate of {standing.names[standing.subject]}"
    if standing.scores:
        text += f", whose mean score is {_mean(standing.scores, standing.subject)}"
    return text


def rates(standing: Standing, arms: list[int]) -> Iterator[Column]:
    records, found = standing.record_of(standing.subject).tolist(), standing.win_rates(arms)
    met = [any(records[arm]) for arm in arms]
    yield Column("against", [str(standing.names[arm]) for arm in arms], 9, is_text=True)
    digits = int(
        any(_needs_a_digit(each) for each, has_met in zip(found, met, strict=True) if has_met)
    )
    cells = [
        f"{each.rate:.{digits}%}" if has_met else "not met"
        for each, has_met in zip(found, met, strict=True)
    ]
    yield Column("win rate", cells, 8)
    cells = [_interval(each, digits) * has_met for each, has_met in zip(found, met, strict=True)]
    yield Column(f"{100 * (1 - standing.result.delta):.8g}% interval", cells, 7)
    cells = [record(records[arm]) * has_met for arm, has_met in zip(arms, met, strict=True)]
    yield Column("won/tied/lost", cells, 5)
    if standing.scores:
        yield Column("mean score", [_mean(standing.scores, arm) for arm in arms], 6)
    if (
        standing.clear is False
        and standing.has_verdict
        and standing.baseline is None
        and standing.n > 2
    ):
        close = {rival.arm for rival in close_rivals(standing)}
        yield Column("clear lead", ["no" if arm in close else "yes" for arm in arms], 4)


def rates_legend(standing: Standing) -> str:
    text = "A tie counts half. Each interval speaks of its own pair"
    if standing.scope.items or standing.votes.is_table:
        text += " on items like these"
    text += ", however often you look."
    if standing.clear is False and standing.has_verdict and standing.n > 2:
        text += " A clear lead takes more, since it must hold against all rivals at once."
    return text


def _needs_a_digit(rate: WinRate) -> bool:
    """Whole percents would hide which side of 50% it is on, or show a perfect record."""
    is_near = any(0 < abs(rate.rate - mark) < 0.005 for mark in (0, 0.5, 1))
    return is_near or 0.5 < rate.low < 0.51 or 0.49 < rate.high < 0.5


def _interval(rate: WinRate, digits: int) -> str:
    """Rounded outwards."""
    unit = 10 ** (2 + digits)
    low, high = floor(rate.low * unit) / unit, ceil(rate.high * unit) / unit
    return f"{low:.{digits}%} to {high:.{digits}%}"


def _mean(scores: Scores, arm: int) -> str:
    """With four digits for the largest, and as many decimals for all."""
    if (mean := scores.means[arm]) is None:
        return "none"
    largest = max(abs(each or 0) for each in scores.means)
    if not 1e-4 < largest < 1e12:
        return f"{mean:.4g}"
    return f"{mean:,.{max(0, 3 - floor(log10(max(largest, 1) if largest > 0.1 else largest)))}f}"
