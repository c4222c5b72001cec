"""The room on a real desk and file, with a clock that the tests move."""

import json
from contextlib import contextmanager

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from web.serving import rows_in

from cowi._study.run import open_run
from cowi._study.setup import Setup
from cowi._study.wishes import Wishes
from cowi._web import room as rules
from cowi._web.room import CHOICES, GONE, QUIET, SLOW, UNDO, Room, RoomFull


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@contextmanager
def opened(folder, items=50, names=("a", "b")):
    wishes = Wishes(
        terms={"ties": "ignore"}, roster=names, keys=[f"item {k}" for k in range(items)]
    )
    with open_run(Setup(path=folder / "votes.csv", wishes=wishes, seed=0, has_raters=True)) as run:
        yield Room(run.desk, Clock()), run.desk


def wait(room, seconds):
    room.clock.now += seconds
    room.record_due()


def ask(room, rater, showing=None):
    return room.pair_for(room.seat(rater), showing)


def vote(room, rater, loan, choice="left"):
    return room.vote(room.seat(rater), loan.ticket, choice, rater)


def recorded(folder):
    return [(row["rater"], row["outcome"]) for row in rows_in(folder)]


def test_a_vote_counts_once_when_its_undo_time_ends(tmp_path):
    with opened(tmp_path) as (room, _):
        loan = ask(room, "ann")
        assert ask(room, "ann") == loan
        assert ask(room, "bo").call != loan.call
        assert not vote(room, "bo", loan)
        assert vote(room, "ann", loan, "right")
        assert vote(room, "ann", loan, "left")
        wait(room, UNDO - 0.5)
        assert recorded(tmp_path) == []
        wait(room, 0.5)
        assert vote(room, "ann", loan, "left")
        assert not room.undo(room.seat("ann"), loan.ticket)
        room.close()
    assert recorded(tmp_path) == [("ann", "loss")]


def test_undo_brings_the_pair_back_and_keeps_the_next_for_later(tmp_path):
    with opened(tmp_path) as (room, _):
        first = ask(room, "ann")
        vote(room, "ann", first)
        second = ask(room, "ann")
        assert room.undo(room.seat("ann"), first.ticket)
        assert room.undo(room.seat("ann"), first.ticket)
        wait(room, UNDO)
        assert ask(room, "ann") == first
        vote(room, "ann", first, "tie")
        assert ask(room, "ann").call == second.call
        room.close()
    assert recorded(tmp_path) == [("ann", "tie")]


def test_an_abandoned_pair_goes_to_the_next_rater(tmp_path):
    with opened(tmp_path) as (room, _):
        loan = ask(room, "ann")
        wait(room, GONE - 1)
        assert ask(room, "bo").call != loan.call
        wait(room, 1)
        assert ask(room, "cy").call == loan.call
        assert ask(room, "di").call != loan.call


@pytest.mark.parametrize(("first", "second"), [("ann", "bo"), ("bo", "ann")])
@pytest.mark.parametrize("page_is_open", [False, True])
def test_the_last_pair_is_shared_and_the_first_vote_counts(tmp_path, first, second, page_is_open):
    with opened(tmp_path, items=1) as (room, desk):
        loans = {"ann": ask(room, "ann")}
        for _ in range(SLOW if page_is_open else QUIET):
            assert ask(room, "bo") is None
            wait(room, 1)
            if page_is_open:
                ask(room, "ann")
        loans["bo"] = ask(room, "bo")
        assert vote(room, first, loans[first])
        assert ask(room, second, showing=loans[second].ticket) == loans[second]
        assert not vote(room, second, loans[second], "right")
        assert not desk.finished
        wait(room, UNDO)
        assert desk.finished
    assert recorded(tmp_path) == [(first, "win")]


def test_a_skipped_pair_never_comes_back(tmp_path):
    with opened(tmp_path, items=2) as (room, desk):
        vote(room, "ann", ask(room, "ann"), "skip")
        wait(room, GONE)
        last = ask(room, "bo")
        vote(room, "bo", last)
        wait(room, GONE)
        assert ask(room, "cy") is None
        assert desk.result().winner == last.call.a
    assert recorded(tmp_path) == [("ann", "skip"), ("bo", "win")]


def test_a_full_room_makes_way_only_when_someone_has_left(tmp_path, monkeypatch):
    monkeypatch.setattr(rules, "MOST_RATERS", 1)
    with opened(tmp_path) as (room, _):
        loan = ask(room, "ann")
        with pytest.raises(RoomFull):
            ask(room, "bo")
        wait(room, GONE + 1)
        assert ask(room, "bo").call == loan.call


STEPS = st.tuples(
    st.sampled_from(["ask", "vote", "vote", "again", "undo", "wait", "leave", "kill"]),
    st.sampled_from(["ann", "bo", "cy"]),
    st.sampled_from(list(CHOICES)),
)


@settings(max_examples=40)
@given(st.lists(STEPS, min_size=10, max_size=40))
def test_the_file_holds_just_the_confirmed_votes_whatever_happens(tmp_path_factory, steps):
    folder, steps = tmp_path_factory.mktemp("room"), iter(steps)
    state, screens, last, confirmed = {}, {}, {}, {}
    while True:
        with opened(folder, items=3, names=("a", "b", "c")) as (room, _):
            room.restore(json.loads(json.dumps(state)))
            for step, rater, choice in steps:
                if step == "kill":
                    state = room.state()
                    wait(room, UNDO * (choice == "tie"))  # The votes may be ahead of the state.
                    break
                if step == "vote" and (loan := screens.get(rater)):
                    if vote(room, rater, loan, choice):
                        confirmed[loan.ticket], last[rater] = (loan.call, rater, choice), loan
                elif step == "again" and rater in last:
                    assert vote(room, rater, last[rater], choice)
                elif step == "undo" and rater in last:
                    ticket = last[rater].ticket
                    if room.undo(room.seat(rater), ticket):
                        del confirmed[ticket], last[rater]
                wait(room, {"wait": UNDO, "leave": GONE}.get(step, 0))
                screens[rater] = ask(room, rater, screens.get(rater) and screens[rater].ticket)
            else:
                room.close()
                break
    words = {"left": "win", "right": "loss"}
    assert sorted(tuple(row.values()) for row in rows_in(folder)) == sorted(
        (call.item, call.a, call.b, rater, words.get(choice, choice))
        for call, rater, choice in confirmed.values()
    )
