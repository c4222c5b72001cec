"""The sentences of a report: the winner or the likely best, and what certainty would cost."""

from collections.abc import Iterator
from math import inf
from typing import Literal, NamedTuple

from cowi._model.arrays import Floats
from cowi._model.forecast import Forecast, beyond_of
from cowi._report.doubts import doubts
from cowi._report.standing import Standing
from cowi._report.words import chance, counted, joined, percent, record, some

MOST_NAMED = 5
RIVAL_CHANCE = 0.05
FEW_VOTES = 10


class Line(NamedTuple):
    text: str
    kind: Literal["certified", "open", "plain", "aside"] = "plain"


def verdict(standing: Standing) -> Iterator[Line]:
    """What stands above the ranking."""
    result, caveat = standing.result, standing.caveat
    if not result.certified:
        yield from _likely_best(standing)
        yield from map(Line, doubts(standing))
    elif caveat:
        yield Line(f"Answer, without a guarantee: {some(result.top, len(result.top))}", "open")
    else:
        yield Line(_headline(standing), "certified")
        yield from (Line(text, "open") for text in doubts(standing))
        yield Line(_promise(standing))
        if not standing.level and (level := standing.probably_level):
            names = joined([standing.names[arm] for arm in level], 3)
            yield Line(f"By the estimate, it is probably level with {names}.")
    if caveat:
        yield Line(f"{caveat}.")
    for sentences in (_terms, _two_arms, _unconnected, _spent, _cost):
        yield from map(Line, sentences(standing))


def footnotes(standing: Standing) -> Iterator[Line]:
    """What stands below the ranking."""
    shown, total = standing.first_shown, standing.total
    text = f"{counted(total, 'vote')} on {counted(standing.n, 'arm')}"
    text += f", {standing.ties / total:.0%} ties." if total else "."
    if standing.never_met:
        text += f" {standing.never_met:,} of {counted(standing.pairs, 'pair')} never met."
    if standing.skipped:
        text += f" {counted(standing.skipped, 'duel')} skipped."
    if shown and (decided := shown[0] + shown[2]):
        text += f" The first shown won {shown[0]:,} of {decided:,} that did not tie."
    yield Line(text, "aside")
    if standing.estimated and total and standing.blocking:
        i, j = sorted(standing.blocking[0], key=standing.order.index)
        text = f"Blocking the decision: {counted(len(standing.blocking), 'pair')}"
        pair, several = (
            f"{standing.names[i]} against {standing.names[j]}",
            len(standing.blocking) > 1,
        )
        if (counts := standing.record_of(i)[j]).any():
            text += (
                f", {'of which the most judged is ' * several}{pair}, at {record(counts.tolist())}"
            )
        else:
            text += f" that never met, {'such as ' * several}{pair}"
        yield Line(f"{text}.", "aside")


def _headline(standing: Standing) -> str:
    names, top, level = standing.names, standing.top, standing.level
    if len(top) > 1:
        text = f"Top {len(top)}, in no certified order: {some(standing.result.top, len(top))}"
        if level:
            text += f". Level for a place by this rule: {some([names[arm] for arm in level])}"
        return text
    text = f"Winner: {standing.result.winner}"
    if not level:
        return text
    rivals = [arm for arm in standing.order if arm in level]
    text += f", level with {joined([names[arm] for arm in rivals], MOST_NAMED)} by this rule. "
    wins, _, losses = standing.record_of(top[0])[rivals].sum(axis=0).tolist()
    if wins == losses:
        return text + f"They are also level on wins against losses, {wins:,} to {losses:,}."
    ahead = names[top[0]] if wins > losses else names[rivals[0]]
    leads = "The others lead" if wins < losses and len(rivals) > 1 else f"{ahead} leads"
    return text + f"{leads} on wins against losses, {max(wins, losses):,} to {min(wins, losses):,}."


def _promise(standing: Standing) -> str:
    result, items = standing.result, standing.scope.items
    if standing.n == 1:
        return "It is the only arm."
    claim = "Within the tolerance, no" if result.tolerance else "No"
    claim += " other arm has a higher Copeland score"
    if len(standing.top) > 1:
        claim += " than any of these"
    wrong = f"The chance that this is wrong is at most {100 * result.delta:.4g}%"
    if items is None:
        if drawn := len(standing.votes.drawn):
            claim += f" on {_these(drawn)}"
        return f"{claim}. {wrong}, if each pair's votes are independent."
    if standing.exact:
        wrong = "It is finished, so this is exact"
    return (
        f"{claim} in the full round robin on {_these(items)}. {wrong}. "
        "It says nothing about other prompts."
    )


def _these(items: int) -> str:
    return "this 1 item" if items == 1 else f"these {items:,} items"


def _likely_best(standing: Standing) -> Iterator[Line]:
    result, guess, names, k = standing.result, standing.guess, standing.names, standing.scope.top
    text = "No winner yet." if k == 1 else f"No certified top {k} yet."
    if not standing.can_go_on:
        yield Line("No winner. Every duel on the list was skipped, so there are no votes.", "open")
    elif not standing.total:
        yield Line(f"{text} There are no votes to estimate from.", "open")
    elif standing.ties == standing.total:
        yield Line(f"{text} Every vote was a tie, so no arm is ahead.", "open")
    elif guess is None:
        yield Line(f"{text} Leader, not certified: {result.leader}", "open")
        contenders = set(result.contenders)
        in_play = [names[arm] for arm in standing.order if names[arm] in contenders]
        yield Line(f"Not ruled out ({counted(len(in_play), 'arm')}): {some(in_play)}")
    else:
        yield from _chances(standing, guess.chance_top, text)
    if k == 1 and standing.total:
        yield from map(Line, _unbeaten(standing))
    if standing.scope.withheld:
        yield Line("The votes so far would certify, but some duels are still out and must come in.")
    if standing.leader_ignoring_ties != result.leader:
        leader = standing.leader_ignoring_ties
        yield Line(f"Ignoring ties (--ties ignore) would change the leader to {leader}.")


def _chances(standing: Standing, chances: Floats, opening: str) -> Iterator[Line]:
    names, k, leader = standing.names, standing.scope.top, standing.leader
    by_chance = sorted(standing.order, key=lambda arm: -chances[arm])
    likely = [leader] if k == 1 else by_chance[:k]
    rivals = [arm for arm in by_chance if arm not in likely and chances[arm] >= RIVAL_CHANCE]

    def with_chance(arm: int) -> str:
        votes = int(standing.votes_by_arm[arm])
        untried = votes < min(FEW_VOTES, standing.votes_by_arm[leader] / FEW_VOTES)
        basis = f", on {counted(votes, 'vote')}" * bool(untried)
        return f"{names[arm]} ({chance(chances[arm])}{basis})"

    if k == 1:
        text = (
            f"Likely best: {names[leader]}, with an estimated chance of {chance(chances[leader])}"
        )
        if level := [names[arm] for arm in standing.probably_level]:
            text += f", but probably level with {joined(level, 3)}"
    else:
        text = f"Likely, with their estimated chances: {some(list(map(with_chance, likely)), k)}"
    yield Line(f"{opening} {text}.", "open")
    if rivals:
        in_all = sum(round(100 * chances[arm]) for arm in likely + rivals[:3])
        shared = f" Arms can share {'first' if k == 1 else 'a'} place." * (in_all > 100 * k)
        yield Line(f"Next likeliest: {some(list(map(with_chance, rivals)), 3)}.{shared}")


def _unbeaten(standing: Standing) -> Iterator[str]:
    """Wrong only if the upper bound of an arm that beats all others is, so delta covers it."""
    result, count = standing.result, len(standing.unbeaten)
    if not standing.estimated or result.tolerance or count > min(MOST_NAMED, standing.n - 1):
        return
    # On a list a pair can end level, whatever the treatment of ties.
    may_tie = standing.scope.items or (result.ties == "count" and standing.ties)
    flaw = "a certified loss" + " or tie" * bool(may_tie)
    if count:
        names = joined([standing.names[arm] for arm in standing.unbeaten])
        need = " A winner need not beat all." * (standing.leader not in standing.unbeaten)
        yield f"Only {names} could still beat all the others: every other arm has {flaw}.{need}"
    else:
        yield f"No arm beats all the others: each has {flaw}."


def _terms(standing: Standing) -> Iterator[str]:
    result = standing.result
    if result.tolerance:
        yield (
            f"With a tolerance of {result.tolerance:g}: a pair may count either way if its "
            f"runner-up outcome has a share of {100 * (0.5 - result.tolerance):.4g}% or more."
        )
    if result.ties != "count":
        how = "ignored" if result.ties == "ignore" else "settled by a coin"
        yield f"Ties are {how}, so only wins against losses matter."
    elif any(
        _mostly_tie(standing, first, second)
        for first in standing.top or [standing.leader]
        for second in (standing.level or standing.probably_level)[:MOST_NAMED]
    ):
        yield "A pair that mostly ties counts as a tie. With --ties ignore, any edge counts."


def _mostly_tie(standing: Standing, first: int, second: int) -> bool:
    wins, ties, losses = standing.record_of(first)[second].tolist()
    return bool(ties > max(wins, losses))


def _two_arms(standing: Standing) -> Iterator[str]:
    if not standing.estimated or not (share := standing.share):
        return
    wins, ties, losses = standing.record_of(standing.leader).sum(axis=0).tolist()
    text = f"{standing.result.leader} won {percent(share.share)} of the "
    text += counted(wins + losses, "vote") + " that did not tie" * (ties > 0)
    if share.low < share.high:
        text += (
            f" ({100 * (1 - standing.result.delta):.6g}% interval {percent(share.low)} to "
            f"{percent(share.high)}, however often you look)"
        )
    yield f"{text}."


def _unconnected(standing: Standing) -> Iterator[str]:
    if not standing.estimated or not standing.total:
        return
    names, groups = standing.names, standing.groups
    if len(groups) > 1:
        apart = some([names[arm] for group in groups[1:] for arm in group], MOST_NAMED)
        yield (
            f"The arms fall into {len(groups):,} groups that are not connected by any vote, so "
            f"ranks across groups are a guess. Outside the largest: {apart}."
        )
    if idle := [
        name for name, votes in zip(names, standing.votes_by_arm, strict=True) if not votes
    ]:
        yield f"No votes yet, so ranked by a guess: {some(idle, MOST_NAMED)}."


def _spent(standing: Standing) -> Iterator[str]:
    if (whole := standing.round_robin) and standing.scope.items:
        where = "" if standing.result.certified else f" on {_these(standing.scope.items)}"
        yield (
            f"Spent {percent(standing.total / whole)} of the full round robin{where}: "
            f"{standing.total:,} of {counted(whole, 'vote')}."
        )


def _cost(standing: Standing) -> Iterator[str]:
    if not standing.total or not standing.forecast or not standing.forecast.high:
        return
    yield f"To be sure, by a rough estimate: {votes_to_go(standing.forecast)}."
    for flag, forecast in standing.alternatives.items():
        yield f"With {flag}: {votes_to_go(forecast) if forecast.high else 'no more votes'}."


def votes_to_go(forecast: Forecast) -> str:
    """The median and the range. A point that was not reached is "more than" so many."""
    points = forecast.low, forecast.median, forecast.high
    low, median, high = (
        f"{point:,}" if beyond is None else f"more than {beyond:,}"
        for point, beyond in zip(points, beyond_of(forecast), strict=True)
    )
    low_beyond, median_beyond, high_beyond = (beyond is not None for beyond in beyond_of(forecast))
    noun = "further vote" + "s" * (forecast.median != 1)
    text = f"{median} {noun}" if median_beyond else f"about {median} {noun}"
    if median_beyond and not low_beyond:
        text += f" ({low} with luck)"
    elif not low_beyond and low != high:
        text += f" (likely {low} to {high})"
    return text + (f", and at most {forecast.high:,}" if high_beyond and points[2] < inf else "")
