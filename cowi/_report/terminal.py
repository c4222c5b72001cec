"""A result in words, as a table, and as JSON."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from cowi._model.arrays import Floats
from cowi._model.result import Result
from cowi._report.console import counted, say, show_table, some


def result_json(result: Result) -> dict[str, Any]:
    names = result.judgments.names
    content = {field.name: getattr(result, field.name) for field in fields(result)}
    return content | {
        "arms": names,
        "lower": result.lower.tolist(),
        "upper": result.upper.tolist(),
        "judgments": [
            {"a": names[i], "b": names[j], "wins": wins, "ties": ties, "losses": losses}
            for i, j, wins, ties, losses in sorted(result.judgments._rows.tolist())
        ],
    }


def _ranking(result: Result, won: Floats, lost: Floats) -> list[int]:
    """The leader, then the others by the observed points won less those lost."""
    trails = [name != result.leader for name in result.judgments.names]
    return list(np.lexsort((-result.lower - result.upper, lost - won, trails)))


def show_verdict(result: Result, caveat: str | None = None) -> None:
    if not result.certified:
        say("No winner yet.", "bold yellow")
        say(f"Leader, not certified: {result.leader}")
        names, in_play = result.judgments.names, set(result.contenders)
        won, lost = result.judgments._observed(result.ties == "count")
        contenders = [names[arm] for arm in _ranking(result, won, lost) if names[arm] in in_play]
        say(f"Can still win ({counted(len(contenders), 'arm')}): {some(contenders)}")
    elif caveat:
        say(f"Answer, without a guarantee: {result.winner}", "bold yellow")
    else:
        say(f"Winner: {result.winner}", "bold green")
        say(
            "No other arm has a higher Copeland score. The chance that this is wrong is "
            f"at most {100 * result.delta:.4g}%, if each pair's votes are independent."
        )
    if caveat:
        say(f"{caveat}.")
    if result.tolerance:
        say(
            f"With a tolerance of {result.tolerance:g}: a pair may count either way if its "
            f"runner-up outcome has a share of {100 * (0.5 - result.tolerance):.4g}% or more."
        )
    if result.ties != "count":
        how = "ignored" if result.ties == "ignore" else "settled by a coin"
        say(f"Ties are {how}, so only wins against losses matter.")


def show_scores(result: Result, extra: dict[str, Sequence[str]] | None = None) -> None:
    names, extra = result.judgments.names, extra or {}
    won, lost = result.judgments._observed(result.ties == "count")
    votes = result.judgments.counts.sum(axis=(1, 2))
    contenders = set(result.contenders)

    def standing(name: object) -> str:
        if name == result.leader:
            return "winner" if result.certified else "leader"
        if name not in contenders:
            return "out"
        return "no better" if result.certified else "can win"

    show_table(
        ["arm", "standing", "observed", "at least", "at most", *extra, "votes"],
        (
            [
                str(names[arm]),
                standing(names[arm]),
                *(f"{scores[arm]:g}" for scores in (won, result.lower, result.upper)),
                *(column[arm] for column in extra.values()),
                f"{votes[arm]:,}",
            ]
            for arm in _ranking(result, won, lost)
        ),
        left=2,
    )
    say()
    tied = ", and half for each that it mostly ties with" if result.ties == "count" else ""
    say(f"An arm scores a point for each arm that it mostly beats{tied}.", "dim")
