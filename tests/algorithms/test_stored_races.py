"""A pickled `Race` goes on as it began. Never regenerate the files, whose votes are made up."""

import pickle

import cowi
from helpers import ROOT


def stored(name):
    return pickle.loads((ROOT / "tests/fixtures" / name).read_bytes())


def votes_until_done(learner):
    """Pickle it after every vote, and let the last arm beat each of the others in turn."""
    *others, best = learner.result().arms
    for votes in range(1000):
        if learner.done:
            return votes
        learner.tell(best, others[votes % len(others)], "win")
        learner = pickle.loads(pickle.dumps(learner))
    return None


def test_format_1_keeps_its_thresholds():
    old = stored("format_1/Race.pickle")
    new = cowi.Race(judgments=old.result().judgments, delta=old.result().delta)
    assert votes_until_done(old) == 27  # as the release that wrote the file has it
    assert votes_until_done(new) < 27


def test_format_2_keeps_its_top():
    learner = stored("format_2/Race.pickle")
    assert (learner.result().duels, learner.result().delta) == (40, 0.01)
    while not learner.done:
        a, b = learner.ask()
        learner.tell(a, b, a > b)
    assert set(learner.result().top) == {"d", "é"}


def test_saving_only_after_each_vote_does_not_fix_the_first_place():
    saved, firsts = pickle.dumps(cowi.Race(2, ties="ignore", rng=0)), 0
    for _ in range(60):
        a, b = pickle.loads(saved).ask()
        learner = pickle.loads(saved)
        learner.tell(a, b, "tie")
        saved, firsts = pickle.dumps(learner), firsts + a
    assert 18 <= firsts <= 42
