"""Who is looking at which pair, and the votes that can still be undone.

A pair that a rater seems to have left is shown to another as well, and the first vote counts.
Were it taken away, slow raters could take the last pair from each other for ever.
"""

import secrets
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from cowi._judging.desk import Call, Desk
from cowi._model.outcome import Outcome

CHOICES: dict[str, Outcome | Literal["skip"]] = {
    "left": Outcome.WIN,
    "tie": Outcome.TIE,
    "right": Outcome.LOSS,
    "skip": "skip",
}
MOST_RATERS = 1000

# In seconds. An open page calls in every two.
UNDO = 5
GONE = 60  # Silent for so long, a rater's pair goes to whoever asks next.
QUIET = 6  # Where there is no other pair to give, this much silence is enough,
SLOW = 60  # and so is this long without a vote.
FORGOTTEN = 24 * 3600


class RoomFull(Exception):
    pass


@dataclass
class Loan:
    """A pair as one rater has it. The ticket is all that their browser knows it by."""

    ticket: str
    call: Call
    since: float


@dataclass
class Vote:
    loan: Loan
    choice: str
    name: str
    due: float


@dataclass
class Seat:
    """One browser."""

    seen: float
    shown: Loan | None = None
    vote: Vote | None = None  # Not yet with the desk, so it can be undone.
    voted: str = ""  # The last ticket voted on, which tells a repeat from a late vote.


class Room:
    """Not for several threads. `changes` grows whenever `state` has something new to keep."""

    def __init__(self, desk: Desk, clock: Callable[[], float] = time.monotonic) -> None:
        self._desk, self.clock = desk, clock
        self._seats: dict[str, Seat] = {}
        self._out: dict[Call, Vote | None] = {}  # All that the desk waits for, oldest first.
        self.tallies: defaultdict[str, Counter[str]] = defaultdict(Counter)  # By name and choice.
        self.changes = 0

    def seat(self, rater: str) -> Seat:
        if rater not in self._seats:
            if len(self._seats) >= MOST_RATERS:
                self._forget(GONE)
            if len(self._seats) >= MOST_RATERS:
                raise RoomFull
            self._seats[rater] = Seat(0)
        self._seats[rater].seen = self.clock()
        return self._seats[rater]

    def pair_for(self, seat: Seat, showing: str | None = None) -> Loan | None:
        """The seat's pair, or a new one. One on the screen stays, even if another has rated it."""
        if seat.shown and (self._is_open(seat.shown.call) or seat.shown.ticket == showing):
            return seat.shown
        seat.shown = None
        call = self._left_over(GONE, FORGOTTEN) or self._new_call() or self._left_over(QUIET, SLOW)
        if call:
            seat.shown = Loan(secrets.token_hex(12), call, self.clock())
            self.changes += 1
        return seat.shown

    def vote(self, seat: Seat, ticket: str, choice: str, name: str) -> bool:
        """Take a vote, once however often it is sent. False if it came too late."""
        if not seat.shown or seat.shown.ticket != ticket:
            return ticket == seat.voted
        self._record(seat)
        loan, seat.shown = seat.shown, None
        self.changes += 1
        if not self._is_open(loan.call):
            return False
        self._cast(seat, Vote(loan, choice, name, self.clock() + UNDO))
        return True

    def undo(self, seat: Seat, ticket: str) -> bool:
        """Take a vote back and show its pair again. False if it is too late."""
        if (vote := seat.vote) and vote.loan.ticket == ticket:
            self._out[vote.loan.call] = None
            self.tallies[vote.name][vote.choice] -= 1
            vote.loan.since = self.clock()
            seat.shown, seat.vote, seat.voted = vote.loan, None, ""
            self.changes += 1
        return seat.shown is not None and seat.shown.ticket == ticket

    def record_due(self) -> None:
        now = self.clock()
        for seat in self._seats.values():
            if seat.vote and seat.vote.due <= now:
                self._record(seat)
        self._forget(FORGOTTEN)

    def close(self) -> None:
        """Record every vote, and give the other pairs back. `state` still has them."""
        for seat in self._seats.values():
            self._record(seat)
        for call in self._out:
            self._desk.give_back(call)

    def call_of(self, ticket: str) -> Call | None:
        return next((loan.call for _, loan in self._loans() if loan.ticket == ticket), None)

    def present(self) -> int:
        return sum(self.clock() - seat.seen < QUIET for seat in self._seats.values())

    def out(self) -> int:
        return len(self._out)

    def state(self) -> dict[str, Any]:
        """What `restore` needs, as plain data."""

        def plain(loan: Loan) -> list[str]:
            return [loan.ticket, loan.call.a, loan.call.b, loan.call.item]

        return {
            rater: {
                "shown": seat.shown and plain(seat.shown),
                "vote": seat.vote and [plain(seat.vote.loan), seat.vote.choice, seat.vote.name],
                "voted": seat.voted,
            }
            for rater, seat in self._seats.items()
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Take up an earlier server's pairs and votes. The desk refuses those that it has."""

        def loan_of(ticket: str, *duel: str) -> Loan | None:
            held = (call for call in self._out if (call.a, call.b, call.item) == duel)
            call = next(held, None) or self._desk.take(*duel)
            if call is None:
                return None
            self._out.setdefault(call)
            return Loan(ticket, call, self.clock())

        for rater, kept in state.items():
            seat = self.seat(rater)
            seat.voted, seat.shown = kept["voted"], kept["shown"] and loan_of(*kept["shown"])
            if kept["vote"] and (loan := loan_of(*kept["vote"][0])):
                _, choice, name = kept["vote"]
                self._cast(seat, Vote(loan, choice, name, self.clock()))
        self.record_due()

    def _is_open(self, call: Call) -> bool:
        return call in self._out and self._out[call] is None

    def _loans(self) -> Iterator[tuple[Seat, Loan]]:
        return ((seat, seat.shown) for seat in self._seats.values() if seat.shown)

    def _new_call(self) -> Call | None:
        if call := self._desk.hand_out():
            self._out[call] = None
        return call

    def _left_over(self, silence: float, wait: float) -> Call | None:
        """An open pair whose raters have all been silent, or undecided, for so long."""
        now = self.clock()
        in_hand = {
            loan.call
            for seat, loan in self._loans()
            if now - seat.seen < silence and now - loan.since < wait
        }
        free = (call for call, vote in self._out.items() if not vote and call not in in_hand)
        return next(free, None)

    def _cast(self, seat: Seat, vote: Vote) -> None:
        seat.vote = self._out[vote.loan.call] = vote
        seat.voted = vote.loan.ticket
        self.tallies[vote.name][vote.choice] += 1

    def _record(self, seat: Seat) -> None:
        if vote := seat.vote:
            self._desk.record(vote.loan.call, CHOICES[vote.choice], rater=vote.name)
            del self._out[vote.loan.call]
            seat.vote = None
            self.changes += 1

    def _forget(self, silence: float) -> None:
        now = self.clock()
        for rater, seat in list(self._seats.items()):
            if now - seat.seen > silence and not seat.vote:
                del self._seats[rater]
