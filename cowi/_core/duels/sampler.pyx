# distutils: sources = csrc/duels.c
"""The ternary sampler: simulated duels from a matrix of win probabilities."""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from cowi._core.duels.source cimport Duels
from cowi._core.kernels cimport (COWI_BLOCK, COWI_MOST_AT_ONCE, COWI_ROUNDING, cowi_block,
                                 cowi_choose_kernels, cowi_contains, cowi_stream)
from cowi._core.votes.outcomes cimport LOSS, TIE, UNDECIDED, WIN
from cowi._core.paper.ppr cimport StoppingRule, mode
from cowi._core.duels.watch cimport tick


cdef extern from "leap.h" nogil:
    void cowi_leap(
        cowi_stream* stream, const double* chance, int64_t size, int64_t distance, int64_t* count
    )


ROUNDING = COWI_ROUNDING

cdef enum:
    FEW = 12  # fewer duels than this are cheaper one by one


@cython.final
cdef class Sampler(Duels):
    def __init__(
        self,
        const double[:, ::1] win not None,
        int64_t budget,
        uint64_t seed,
        bint portable=False,
    ):
        Duels.__init__(self, budget, seed)
        self.win = win
        self.kernels = cowi_choose_kernels(portable)
        self.simulated = True

    cdef int draw(self, int i, int j, int64_t count, int64_t* tally) except -1 nogil:
        cdef double win = self.win[i, j], loss = self.win[j, i]
        cdef int64_t part
        while count >= FEW:
            part = min(count, <int64_t>COWI_MOST_AT_ONCE)
            self.kernels.count(&self.stream, win, loss, part, tally)
            count -= part
            tick(self.watch, min(part, <int64_t>COWI_BLOCK))
        for _ in range(count):
            tally[one_duel(self, i, j)] += 1
        return tick(self.watch, count)

    cdef bint is_endless(self, int i, int j, bint count_ties) noexcept nogil:
        cdef double win = self.win[i, j], loss = self.win[j, i], tie = 1 - win - loss
        if self.budget != INT64_MAX:
            return False
        if not count_ties:
            return fabs(win - loss) <= COWI_ROUNDING
        cdef double high = max(win, loss), low = min(win, loss)
        return fabs(high - max(tie, low)) <= COWI_ROUNDING

    cdef int settle(
        self, int i, int j, StoppingRule rule, int64_t* tally
    ) except -1 nogil:
        cdef double win = self.win[i, j], loss = self.win[j, i]
        cdef int64_t left = self.budget - self.played, played = 0, limit
        cdef bint stopped = False
        self.refuse_endless(i, j, True)
        while not stopped and played < left:
            limit = min(left - played, <int64_t>COWI_MOST_AT_ONCE)
            stopped = self.kernels.settle(
                &self.stream, win, loss, &rule.margins, limit, tally
            )
            played = tally[0] + tally[1] + tally[2]
            tick(self.watch, played)
        self.record(i, j, tally)
        return mode(tally) if stopped else UNDECIDED

    def block(self, int i, int j):
        """Return the next block of outcomes, in the order that the bulk path reads."""
        cdef cowi_block block
        self.kernels.draw(&self.stream, self.win[i, j], self.win[j, i], &block)
        return [
            WIN if cowi_contains(block.win, k)
            else LOSS if cowi_contains(block.loss, k)
            else TIE
            for k in range(COWI_BLOCK)
        ]

    def leap(self, int i, int j, int size, int distance):
        """Return the wins, losses and ties of `size` duels, or up to a lead of `distance`."""
        cdef double win = self.win[i, j], loss = self.win[j, i]
        cdef double[3] chance = [win, loss, 1 - win - loss]
        cdef int64_t[3] count
        cowi_leap(&self.stream, chance, size, distance, count)
        return count[0], count[1], count[2]
