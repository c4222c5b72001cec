"""Algorithms 2 and 4 without the GIL. They differ only in their scores and rule."""

cimport cython
from libc.stdint cimport int64_t

from cowi._core.duels.algorithm cimport Learner
from cowi._core.duels.source cimport Duels
from cowi._core.votes.ledger cimport Ledger
from cowi._core.votes.outcomes cimport TIE, UNDECIDED, WIN
from cowi._core.paper.ppr cimport StoppingRule, mode, shortfall
from cowi._core.paper.scores cimport Scores
from cowi._core.duels.watch cimport tick

import numpy as np


@cython.final
cdef class PocowistaCore(Learner):
    def __init__(self, Scores scores not None, StoppingRule rule not None):
        self.n, self.scores, self.rule, self.guard = scores.n, scores, rule, scores
        self.begin_round()

    cdef void reset(self) noexcept nogil:
        self.scores.reset()
        self.begin_round()

    cdef inline void begin_round(self) noexcept nogil:
        self.tally[0] = self.tally[1] = self.tally[2] = 0
        self.winner = self.scores.certified()
        if self.winner < 0:
            self.i = self.scores.first_arm()
            self.j = self.scores.second_arm(self.i)

    cdef inline void end_round(self, int outcome) noexcept nogil:
        cdef int better = self.j + (self.i - self.j) * (outcome == WIN)  # without a branch
        if outcome == TIE:
            self.scores.add_tie(self.i, self.j)
        else:
            self.scores.add_win(better, self.i + self.j - better)
        self.begin_round()

    cdef int play(self, Duels duels) except -1 nogil:
        cdef int outcome
        while self.winner < 0:
            outcome = duels.settle(self.i, self.j, self.rule, self.tally)
            if outcome == UNDECIDED:
                break
            self.end_round(outcome)
            tick(duels.watch, self.n)
        return 0

    cdef void next_pair(self, int* i, int* j) noexcept nogil:
        i[0], j[0] = self.i, self.j

    cdef int observe(self, int i, int j, int outcome) except -1 nogil:
        cdef int64_t* tally = self.tally
        if self.winner >= 0:
            return 0
        if i == self.i and j == self.j:
            tally[outcome - 1] += 1
        elif i == self.j and j == self.i:
            tally[3 - outcome] += 1
        else:
            return 0
        if shortfall(self.rule, tally) <= 0:
            if self.settled is not None:
                self.settled.add(self.i, self.j, tally[0], tally[1], tally[2])
            self.end_round(mode(tally))
        return 1

    def catch_up(self):
        """Notice what Python code has done to the scores."""
        self.begin_round()

    def half_points(self):
        return self.scores.half_points()

    def record(self, dict tallies not None):
        """Keep what is told from now on, after replaying earlier tallies by pair."""
        cdef int64_t* tally = self.tally
        with cython.critical_section(self.guard):
            self.settled = Ledger()
            while self.winner < 0 and (self.i, self.j) in tallies:
                tally[0], tally[1], tally[2] = tallies[self.i, self.j]
                if shortfall(self.rule, tally) > 0:
                    break
                self.settled.add(self.i, self.j, tally[0], tally[1], tally[2])
                self.end_round(mode(tally))

    def rows(self):
        """Return all that was told, as rows (i, j, wins, ties, losses)."""
        cdef int64_t* tally = self.tally
        cdef Ledger under_test = Ledger()
        cdef int64_t pairs = -1
        settled_rows = self.settled.rows
        with cython.critical_section(self.guard):
            while pairs != self.settled.size:  # NumPy can let another thread in.
                pairs = self.settled.size
                settled = settled_rows()
            under_test.add(self.i, self.j, tally[0], tally[1], tally[2])
        return np.concatenate([settled, under_test.rows()])
