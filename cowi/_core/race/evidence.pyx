"""The race's stopping rule: from counts to score bounds. docs/race.md has the proof."""

cimport cython
from libc.math cimport INFINITY, M_LN2, exp, fabs, log
from libc.stdint cimport int16_t, int32_t, int64_t
from libc.string cimport memset

from cowi._core.race.prices cimport COWI_STRIDE
from cowi._core.paper.ppr cimport log_beta_density

from math import prod

import numpy as np


cdef object kernel_floats(tuple shape):
    """Zeros, followed by the spare entries that the pricing kernel reads."""
    return np.zeros(prod(shape) + COWI_STRIDE, np.float32)[:prod(shape)].reshape(shape)


cdef inline int highest_cleared(const double* bars, int n, double value) noexcept nogil:
    cdef int low = 1, high = n - 1, middle
    if value < bars[1]:
        return 0
    while low < high:
        middle = (low + high + 1) // 2
        if value >= bars[middle]:
            low = middle
        else:
            high = middle - 1
    return low


cdef inline void compare(
    double theta, int64_t a, int64_t b, double* forward, double* backward
) noexcept nogil:
    """Write log R for a over b and for b over a, made negative where it is no evidence."""
    cdef double ratio = -log_beta_density(theta, a, b)
    forward[0] = ratio if a > theta * (a + b) else -fabs(ratio)
    if theta != 0.5:
        ratio = -log_beta_density(theta, b, a)
    backward[0] = ratio if b > theta * (a + b) else -fabs(ratio)


@cython.final
cdef class Evidence:
    def __init__(self, int n, double delta, double tolerance, bint count_ties):
        cdef int side, claim, h
        cdef double log_needed
        self.n, self.theta, self.count_ties = n, 0.5 - tolerance, count_ties
        self.wins, self.ties = np.empty((2, n, n), np.int64)
        self.grades = np.empty((2, n, 2 * n), np.int16)
        self.progress = kernel_floats((2, 3, n, n))
        self.h, self.accepted = np.empty((2, 2, n), np.int32)
        self.stale = np.empty((2, n), np.uint8)
        self.histogram = np.empty(n, np.int32)
        self.bars = np.full((2, 2, n + 1), INFINITY)
        for side in range(2):
            for claim in range(2):
                for h in range(1, n):
                    log_needed = log(2.0 * h * (n - 1 if side == FOR else 1)) - log(delta)
                    if claim == 0 and count_ties:
                        log_needed += M_LN2
                    # e >= needed is R >= needed * (1 - theta) + theta.
                    self.bars[side, claim, h] = log_needed + log(
                        1 - self.theta + self.theta * exp(-log_needed)
                    )
        self.reset()

    cdef void reset(self) noexcept nogil:
        cdef size_t cells = <size_t>self.n * self.n
        memset(&self.wins[0, 0], 0, cells * sizeof(int64_t))
        memset(&self.ties[0, 0], 0, cells * sizeof(int64_t))
        memset(&self.grades[0, 0, 0], 0, 4 * cells * sizeof(int16_t))
        memset(&self.progress[0, 0, 0, 0], 0, 6 * cells * sizeof(float))
        memset(&self.stale[0, 0], 1, 2 * self.n)
        self.any_stale = True

    cdef void add(self, int i, int j, const int64_t* tally) noexcept nogil:
        cdef double[3] on_i, on_j
        self.wins[i, j] += tally[0]
        self.ties[i, j] += tally[1]
        self.ties[j, i] += tally[1]
        self.wins[j, i] += tally[2]
        cdef int64_t wins = self.wins[i, j], ties = self.ties[i, j]
        cdef int64_t losses = self.wins[j, i]

        compare(self.theta, losses, wins, on_i + LOSS_OVER_WIN, on_j + LOSS_OVER_WIN)
        if self.count_ties:
            compare(self.theta, ties, wins, on_i + TIE_OVER_WIN, on_j + LOSS_OVER_TIE)
            compare(self.theta, losses, ties, on_i + LOSS_OVER_TIE, on_j + TIE_OVER_WIN)
        else:
            on_i[TIE_OVER_WIN] = on_i[LOSS_OVER_TIE] = on_i[LOSS_OVER_WIN]
            on_j[TIE_OVER_WIN] = on_j[LOSS_OVER_TIE] = on_j[LOSS_OVER_WIN]
        self.weigh(i, j, on_i)
        self.weigh(j, i, on_j)

    cdef void weigh(self, int loser, int other, const double* log_ratio) noexcept nogil:
        """File the two claims against `loser` in its own row and in its opponent's."""
        cdef double first = max(log_ratio[LOSS_OVER_WIN], log_ratio[TIE_OVER_WIN])
        cdef double second = min(log_ratio[LOSS_OVER_WIN], log_ratio[LOSS_OVER_TIE])
        cdef int k
        for k in range(3):
            self.progress[AGAINST, k, loser, other] = log_ratio[k]
            self.progress[FOR, k, other, loser] = log_ratio[k]
        self.grade(AGAINST, loser, other, first, second)
        self.grade(FOR, other, loser, first, second)

    cdef void grade(
        self, int side, int arm, int opponent, double first, double second
    ) noexcept nogil:
        cdef int16_t* grades = &self.grades[side, arm, 2 * opponent]
        cdef int half = highest_cleared(&self.bars[side, 0, 0], self.n, first)
        cdef int whole = highest_cleared(&self.bars[side, 1, 0], self.n, second)
        whole = min(whole, half)
        if grades[0] != half or grades[1] != whole:
            grades[0], grades[1] = half, whole
            self.stale[side, arm] = self.any_stale = True

    cdef void accept(self, int side, int arm) noexcept nogil:
        """Find the smallest h that n - h pairs clear, and count the claims that do."""
        cdef const int16_t* grades = &self.grades[side, arm, 0]
        cdef int n = self.n, k, h = 1, clearing = n, accepted = 0
        memset(&self.histogram[0], 0, n * sizeof(int32_t))
        for k in range(n):
            self.histogram[grades[2 * k + 1]] += 1
        while h < n - 1:
            clearing -= self.histogram[h - 1]
            if clearing >= n - h:
                break
            h += 1
        for k in range(2 * n):
            accepted += grades[k] >= h
        self.h[side, arm], self.accepted[side, arm] = h, accepted
        self.stale[side, arm] = False

    cdef int winner(self) noexcept nogil:
        """Update the bounds. Return an arm whose lower reaches all other uppers, or -1."""
        cdef int side, arm, upper, highest = -1, second = -1, rival, best = -1
        cdef int full = 2 * (self.n - 1)
        if not self.any_stale:
            return self.certified
        for arm in range(self.n):
            for side in range(2):
                if self.stale[side, arm]:
                    self.accept(side, arm)
            upper = full - self.accepted[AGAINST, arm]
            second = max(second, min(highest, upper))
            highest = max(highest, upper)
        self.certified, self.any_stale = -1, False
        for arm in range(self.n):
            rival = second if full - self.accepted[AGAINST, arm] == highest else highest
            if self.accepted[FOR, arm] >= max(rival, best + 1):
                self.certified, best = arm, self.accepted[FOR, arm]
        return self.certified

    def half_points(self):
        self.winner()
        accepted = np.array(self.accepted)
        return accepted[<int>FOR], 2 * (self.n - 1) - accepted[<int>AGAINST]

    def rows(self):
        """Return a row (i, j, wins, ties, losses) with i < j for each pair that met."""
        wins, ties = np.asarray(self.wins), np.asarray(self.ties)
        i, j = np.nonzero(np.triu((wins > 0) | (wins.T > 0) | (ties > 0), 1))
        return np.column_stack([i, j, wins[i, j], ties[i, j], wins[j, i]])
