"""The report of `status` and `run`."""

from cowi._algorithms.race.learner import Race
from cowi._model.result import Result
from cowi._report.console import counted, say, show_json, show_table
from cowi._report.terminal import result_json, show_scores, show_verdict

BLOCKING_SHOWN = 10


def report(result: Result, as_json: bool) -> None:
    votes = result.judgments
    race = Race(judgments=votes, ties=result.ties, delta=result.delta, tolerance=result.tolerance)
    names, index = votes.names, race._index
    met = votes.counts.sum(axis=2)
    unmet = (met == 0).sum(axis=1) - 1
    never_met = int(unmet.sum()) // 2
    # Pairs with many votes and still no verdict are the ones that hold things up.
    blocking = race._blocking(result.leader)
    blocking.sort(key=lambda pair: -met[index[pair[0]], index[pair[1]]])
    without_ties = result.leader
    if result.ties == "count" and votes.counts[..., 1].any():
        terms = Race(judgments=votes, ties="ignore", delta=result.delta, tolerance=result.tolerance)
        without_ties = terms.result().leader

    if as_json:
        figures = {
            "votes": votes._total,
            "observed": votes._observed(result.ties == "count")[0].tolist(),
            "blocking": blocking,
            "never_met": never_met,
            "leader_ignoring_ties": without_ties,
        }
        show_json(result_json(result) | figures)
        return

    tied = int(votes.counts[..., 1].sum()) // 2 / max(votes._total, 1)
    say(
        f"{counted(votes._total, 'vote')} on {counted(len(names), 'arm')}, {tied:.0%} ties. "
        f"{never_met:,} of {counted(len(names) * (len(names) - 1) // 2, 'pair')} never met."
    )
    show_verdict(result)
    if without_ties != result.leader:
        say(f"Ignoring ties (--ties ignore) would change the leader to {without_ties}.")
    show_scores(result, {"not met": [f"{count:,}" for count in unmet]} if never_met else None)
    if never_met:
        say("The order counts each arm not met as half a point.", "dim")
    if blocking:
        say()
        pairs = counted(len(blocking), "pair")
        say(f"Blocking the decision: certifying the leader needs more votes on {pairs}.", "bold")
        if len(blocking) > BLOCKING_SHOWN:
            say(f"These {BLOCKING_SHOWN} have the most votes so far.")
        show_table(
            ["a", "b", "wins", "ties", "losses"],
            (
                [a, b, *(f"{count:,}" for count in votes.counts[index[a], index[b]])]
                for a, b in blocking[:BLOCKING_SHOWN]
            ),
            left=2,
        )
