"""The ternary sampler: simulated duels from a matrix of win probabilities."""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from cowi._core.duels.source cimport Duels
from cowi._core.kernels cimport (COWI_BLOCK, COWI_MOST_AT_ONCE, COWI_OPENING, COWI_ROUNDING,
                                 cowi_block, cowi_contains, cowi_draw_end, cowi_seed, cowi_stream)
from cowi._core.processor cimport chosen_kernels
from cowi._core.votes.outcomes cimport LOSS, TIE, UNDECIDED, WIN
from cowi._core.paper.ppr cimport StoppingRule, mode, shortfall
from cowi._core.duels.watch cimport tick


cdef extern from "leap.h" nogil:
    void cowi_leap(
        cowi_stream* stream, const double* chance, int64_t size, int64_t distance, int64_t* count
    )


ROUNDING = COWI_ROUNDING


@cython.final
cdef class Sampler(Duels):
    def __init__(
        self,
        const double[:, ::1] win not None,
        int64_t budget,
        uint64_t seed,
        const double[::1] regrets=None,
    ):
        Duels.__init__(self, budget, seed)
        self.win = win
        self.kernels = chosen_kernels()
        self.simulated = True
        if regrets is not None:
            self.regrets_view, self.regrets = regrets, &regrets[0]

    cpdef void restart(self, uint64_t seed, uint64_t run) noexcept nogil:
        """Begin a numbered run."""
        cowi_seed(&self.stream, seed, run)
        self.played, self.regret = 0, 0

    cdef int draw(self, int i, int j, int64_t count, int64_t* tally) except -1 nogil:
        cdef int64_t part
        while count > 0:
            part = min(count, <int64_t>COWI_MOST_AT_ONCE)
            add_duels(self, i, j, part, tally)
            count -= part
            tick(self.watch, min(part, <int64_t>COWI_BLOCK))
        return 0

    cdef bint is_endless(self, int i, int j, bint count_ties) noexcept nogil:
        cdef double win = self.win[i, j], loss = self.win[j, i], tie = 1 - win - loss
        if self.budget != INT64_MAX:
            return False
        if not count_ties:
            return fabs(win - loss) <= COWI_ROUNDING
        cdef double high = max(win, loss), low = min(win, loss)
        return fabs(high - max(tie, low)) <= COWI_ROUNDING

    cdef bint scan(
        self, double win, double loss, StoppingRule rule, int64_t* tally
    ) except -1 nogil:
        """Go on with a test by blocks and leaps. Return whether it stopped within the budget."""
        cdef int64_t left = self.budget - self.played, played = tally[0] + tally[1] + tally[2]
        cdef bint stopped = False
        while not stopped and played < left:
            stopped = self.kernels.settle(
                &self.stream, win, loss, &rule.margins,
                min(left - played, <int64_t>COWI_MOST_AT_ONCE), tally,
            )
            played = tally[0] + tally[1] + tally[2]
            tick(self.watch, played)
        return stopped

    cdef int settle(
        self, int i, int j, StoppingRule rule, int64_t* tally
    ) except -1 nogil:
        cdef double win = self.win[i, j], loss = self.win[j, i]
        cdef bint stopped, weaker = win < 0.5
        if self.is_endless(i, j, True):
            self.refuse_endless(i, j, True)
        if 1 - win - loss > COWI_ROUNDING or not cowi_draw_end(
            &self.stream, win, &rule.ends, &rule.margins, tally
        ):
            stopped = self.scan(win, loss, rule, tally)
        elif tally[0] + tally[2] <= self.budget - self.played:
            # The usual end. Its outcome is known before the draw, so the processor runs ahead.
            if tally[2 * weaker] > tally[2 - 2 * weaker] and tally[0] + tally[2] < COWI_OPENING:
                self.record(i, j, tally)
                return WIN + 2 * weaker
            stopped = shortfall(rule, tally) <= 0 or self.scan(win, loss, rule, tally)
        else:
            # The test outlasts the budget, so its tally is that of the first replay that does too.
            stopped = True
            while stopped:
                tally[0] = tally[2] = 0
                stopped = self.scan(win, loss, rule, tally)
        self.record(i, j, tally)
        return mode(tally) if stopped else UNDECIDED

    def test_by_blocks(self, int i, int j, StoppingRule rule not None):
        """The same as `ppr_1v1`, but its opening is always the duels of `block`."""
        cdef int64_t[3] tally = [0, 0, 0]
        cdef bint stopped = self.scan(self.win[i, j], self.win[j, i], rule, tally)
        return mode(tally) if stopped else UNDECIDED, (tally[0], tally[1], tally[2])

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
