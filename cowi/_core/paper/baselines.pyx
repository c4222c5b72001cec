"""The four algorithms that the paper compares with. docs/algorithms.md defines them."""

from libc.math cimport M_PI, ceil, fabs, ldexp, log, log2, sqrt
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, malloc

from cowi._core.duels.algorithm cimport Algorithm
from cowi._core.duels.source cimport Duels
from cowi._core.kernels cimport cowi_coin, cowi_uniform

import numpy as np

cdef double MOST_DUELS = 2.0**62


cdef int64_t binary_duels(
    Duels duels, int i, int j, int64_t count, int64_t* wins
) except -1 nogil:
    """Add i's wins, with a coin for each tie. Return how many duels were played."""
    cdef int64_t[3] tally
    cdef int64_t played = 0, part = 1
    # In parts, so that the coins never hold up Ctrl-C.
    while played < count and part > 0:
        tally[0] = tally[1] = tally[2] = 0
        part = duels.play(i, j, min(count - played, <int64_t>1 << 20), tally)
        played += part
        wins[0] += tally[0]
        for _ in range(tally[1]):
            wins[0] += cowi_coin(&duels.stream)
    return played


cdef class Baseline(Algorithm):
    cdef double log_delta
    cdef int32_t[::1] won, lost  # by arm: pairs decided for it, and against it
    cdef int most_won, second_most_won

    def __init__(self, int n, double delta):
        self.n, self.log_delta = n, log(delta)
        self.won, self.lost = np.empty((2, n), np.int32)
        self.reset()

    cdef void reset(self) noexcept nogil:
        cdef int arm
        Algorithm.reset(self)
        self.most_won = self.second_most_won = 0
        for arm in range(self.n):
            self.won[arm] = self.lost[arm] = 0

    cdef void decide(self, int winner, int loser) noexcept nogil:
        self.won[winner] += 1
        self.lost[loser] += 1
        if self.won[winner] > self.most_won:
            self.most_won = self.won[winner]
        else:
            self.second_most_won = max(self.second_most_won, self.won[winner])

    def half_points(self):
        return 2 * np.array(self.won), 2 * (self.n - 1 - np.array(self.lost))


cdef struct OpenPair:
    int32_t i, j
    int64_t wins


cdef class RoundRobin(Baseline):
    """Duels the least-sampled open pair, which makes sweeps over all of them."""

    cdef OpenPair* pairs  # filled during the first sweep, so a budget bounds the memory

    def __cinit__(self, int n, double delta):
        self.pairs = <OpenPair*>malloc(sizeof(OpenPair) * (<size_t>n * n // 2 + 1))
        if self.pairs == NULL:
            raise MemoryError(f"no memory for all pairs of {n} arms")

    def __dealloc__(self):
        free(self.pairs)

    cdef double log_term(self, double t) noexcept nogil:
        """The confidence radius after t duels is the root of this over 2t."""
        return 0

    cdef bint is_out(self, int arm) noexcept nogil:
        return False

    cdef int visit(self, Duels duels, OpenPair* pair, int64_t t, double reach) except -1 nogil:
        """Give a pair its t-th duel. Return 1 if it stays open, 2 if the budget ended."""
        if self.is_out(pair.i) and self.is_out(pair.j):
            return 0
        if binary_duels(duels, pair.i, pair.j, 1, &pair.wins) == 0:
            return 2
        if pair.wins - t / 2.0 > reach:
            self.decide(pair.i, pair.j)
        elif t / 2.0 - pair.wins > reach:
            self.decide(pair.j, pair.i)
        else:
            return 1
        return 0

    cdef int refuse_endless(self, Duels duels, int64_t count) except -1 nogil:
        """Raise if only even pairs are open, since nothing can then close them."""
        cdef OpenPair* stuck = NULL
        cdef OpenPair* pair
        cdef int64_t k
        for k in range(count):
            pair = self.pairs + k
            if not (self.is_out(pair.i) and self.is_out(pair.j)):
                if not duels.is_endless(pair.i, pair.j, False):
                    return 0
                stuck = pair
        return duels.refuse_endless(stuck.i, stuck.j, False) if stuck else 0

    cdef int play(self, Duels duels) except -1 nogil:
        cdef int64_t count = <int64_t>self.n * (self.n - 1) // 2, t = 0, k, kept
        cdef int i = 0, j = 0, state
        cdef double reach
        cdef OpenPair pair
        while count:
            t, kept = t + 1, 0
            reach = sqrt(self.log_term(t) * t / 2)
            for k in range(count):
                if t == 1:
                    j += 1
                    if j == self.n:
                        i, j = i + 1, i + 2
                    pair.i, pair.j, pair.wins = i, j, 0
                else:
                    pair = self.pairs[k]
                state = self.visit(duels, &pair, t, reach)
                if state == 2:
                    return 0
                self.pairs[kept] = pair
                kept += state
            count = kept
            self.refuse_endless(duels, count)
        # Arms still in have all their pairs decided, and one of them outscores every
        # arm that is out. So this is the best optimistic and the best observed score.
        self.winner = 0
        for i in range(self.n):
            if self.lost[i] < self.lost[self.winner]:
                self.winner = i
        return 0


cdef class Savage(RoundRobin):
    cdef double log_term(self, double t) noexcept nogil:
        cdef double pairs = self.n * (self.n - 1.0) / 2
        return log(M_PI * M_PI * pairs * t * t / 3) - self.log_delta

    cdef bint is_out(self, int arm) noexcept nogil:
        return self.n - 1 - self.lost[arm] < self.most_won


cdef class PbrCcso(RoundRobin):
    cdef double log_term(self, double t) noexcept nogil:
        return 2 * log(M_PI * self.n * t) - self.log_delta

    cdef bint is_out(self, int arm) noexcept nogil:
        return self.n - self.second_most_won < self.lost[arm]


cdef class Knockout(Baseline):
    """One lost match puts an arm out."""

    cdef int32_t[::1] field

    def __init__(self, int n, double delta):
        self.field = np.empty(n, np.int32)
        Baseline.__init__(self, n, delta)

    cdef void reset(self) noexcept nogil:
        cdef int arm
        Baseline.reset(self)
        for arm in range(self.n):
            self.field[arm] = arm

    def eliminated(self):
        return np.array(self.lost) > 0


cdef class Select(Knockout):
    cdef int64_t wins_needed

    def __init__(self, int n, double delta, double gap):
        Knockout.__init__(self, n, delta)
        cdef double m = ceil((log(log2(max(n, 2))) - self.log_delta) / 2 / gap / gap)
        self.wins_needed = <int64_t>min(m, MOST_DUELS) // 2 + 1

    cdef int match(self, Duels duels, int i, int j) except -2 nogil:
        """Return the winner, or -1 if the budget ended."""
        cdef int64_t wins = 0, played = 0, needed = self.wins_needed
        while needed > 0:
            if binary_duels(duels, i, j, needed, &wins) < needed:
                return -1
            played += needed
            needed = self.wins_needed - max(wins, played - wins)
        return i if 2 * wins > played else j

    cdef int play(self, Duels duels) except -1 nogil:
        cdef int left = self.n, k, i, j, through
        while left > 1:
            for k in range(left // 2):
                i, j = self.field[2 * k], self.field[2 * k + 1]
                through = self.match(duels, i, j)
                if through < 0:
                    return 0
                self.decide(through, i + j - through)
                self.field[k] = through
            if left % 2:
                self.field[left // 2] = self.field[left - 1]
            left = (left + 1) // 2
        self.winner = self.field[0]
        return 0


cdef class Dkwt(Knockout):
    cdef int match(self, Duels duels, int i, int j) except -2 nogil:
        """Return the winner, or -1 if the budget ended."""
        cdef int64_t wins = 0, played = 0, count
        cdef int r = 0
        cdef double h, log_gamma
        duels.refuse_endless(i, j, False)
        while True:
            r += 1
            h = ldexp(1, -r - 1)
            log_gamma = self.log_delta + log(6 / (M_PI * M_PI * r * r * self.n))
            count = <int64_t>min(ceil(8 * (log(4) - log_gamma) / (h * h)), MOST_DUELS)
            if binary_duels(duels, i, j, count, &wins) < count:
                return -1
            played += count
            if fabs(2.0 * wins / played - 1) > h:
                return i if wins > played - wins else j

    cdef int play(self, Duels duels) except -1 nogil:
        cdef int k, other, through, holder
        for k in range(1, self.n):
            other = <int>(cowi_uniform(&duels.stream) * (k + 1))
            self.field[k], self.field[other] = self.field[other], self.field[k]
        holder = self.field[0]
        for k in range(1, self.n):
            through = self.match(duels, holder, self.field[k])
            if through < 0:
                return 0
            self.decide(through, holder + self.field[k] - through)
            holder = through
        self.winner = holder
        return 0
