"""What the paper's baselines share, and the knockouts. docs/explanation/paper.md defines them."""

from libc.math cimport M_PI, ceil, fabs, ldexp, log, log2
from libc.stdint cimport int32_t, int64_t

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
