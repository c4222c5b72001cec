"""The answers and calls that a study takes on the public lists, and how busy its jobs stay.

The answers are stand-ins that only name their candidates. The verdicts are the lists' own.
"""

import os
import time
from statistics import geometric_mean

import numpy as np
import pytest
from test_jobs import INSTANCE, JOBS, delays, report_share
from test_lists import LISTS, SEED, outcomes_of

import cowi
from helpers import noisy_judge
from measuring import report

RUNS = 40


def paid_for(outcomes, path, until, seed):
    """The answers and the verdicts of one study."""
    table, (n, _, items) = outcomes.tolist(), outcomes.shape
    made, judged = [], []

    def candidate(name):
        return lambda prompt: made.append(name) or f"the answer of {name}"

    def judge(a, b, item):
        judged.append(item)
        return table[int(a)][int(b)][item]

    prompts = {item: f"prompt {item}" for item in range(items)}
    answers = cowi.Answers(prompts, {str(arm): candidate(arm) for arm in range(n)})
    cowi.Study(path, answers, judge=judge, until=until, rng=seed).run()
    return len(made), len(judged)


@pytest.mark.parametrize("until", ["winner", "clear"])
def test_the_seven_lists(until, tmp_path, monkeypatch):
    """The usual evaluation makes every answer, and judges each against one baseline."""
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    answer_shares, call_shares = [], []
    for k, name in enumerate(LISTS):
        outcomes = outcomes_of(name)
        n, _, items = outcomes.shape
        runs = [paid_for(outcomes, tmp_path / f"{k}-{r}.csv", until, SEED + r) for r in range(RUNS)]
        made, judged = np.mean(runs, axis=0)
        answer_shares.append(100 * made / (n * items))
        call_shares.append(100 * (made + judged) / ((2 * n - 1) * items))
        what = f"{name}, until={until!r}: {answer_shares[-1]:.3g}% of the answers; % of the calls"
        report(what, call_shares[-1])
    for what, shares, most in (("answers", answer_shares, 20), ("calls", call_shares, 18)):
        title = f"On demand, until={until!r}: % of the usual {what}, geometric mean"
        report(title, geometric_mean(shares), most=most if until == "winner" else None)


@pytest.mark.parametrize("both_orders", [False, True])
def test_busy_jobs(both_orders, benchmark, tmp_path):
    """Every answer and verdict takes 10 to 200 ms, and is synced to the disk."""
    (next_delay, spent), verdict = delays(), noisy_judge(INSTANCE, 0)

    def candidate(name):
        return lambda prompt: time.sleep(next_delay()) or f"the answer of {name}"

    def judge(a, b, item):
        time.sleep(next_delay())
        return verdict(int(a), int(b))

    prompts = [f"prompt {item}" for item in range(500)]
    answers = cowi.Answers(prompts, {str(name): candidate(name) for name in INSTANCE.names})
    study = cowi.Study(tmp_path / "votes.csv", answers, judge=judge, both_orders=both_orders, rng=0)
    what = "Study on demand" + ", both orders" * both_orders
    report_share(benchmark, what, lambda: study.run(JOBS), lambda: spent)
