"""The race's stopping rule: from counts to score bounds. docs/race.md has the proof."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int16_t, int32_t, int64_t
from libc.string cimport memset

from cowi._core.race.ratios cimport fresh_log_ratio, list_log_ratio

import numpy as np

from cowi._core.race.thresholds import log_bars


cdef inline int highest_cleared(const double* bars, int n, double value) noexcept nogil:
    cdef int low = 1, size = n - 1, half
    if value < bars[1]:
        return 0
    while size > 1:
        half = size // 2
        low += half * (value >= bars[low + half])
        size -= half
    return low


cdef inline void compare(
    Evidence self, int64_t a, int64_t b, int64_t left, double* forward, double* backward
) noexcept nogil:
    """Write log R for a over b, and for b over a."""
    if self.items:
        forward[0] = list_log_ratio(self.theta, a, b, left)
        backward[0] = list_log_ratio(self.theta, b, a, left)
    elif self.theta != 0.5:
        forward[0] = fresh_log_ratio(self.theta, a, b)
        backward[0] = fresh_log_ratio(self.theta, b, a)
    else:  # The two differ only in which of them is evidence.
        forward[0] = backward[0] = fresh_log_ratio(0.5, max(a, b), min(a, b))
        (backward if a > b else forward)[0] = -fabs(forward[0])


def log_ratio(double tolerance, int64_t a, int64_t b, left=None):
    """Return log R for a over b as the bars see it, with `left` items to go on a list."""
    if left is None:
        return fresh_log_ratio(0.5 - tolerance, a, b)
    return list_log_ratio(0.5 - tolerance, a, b, left)


@cython.final
cdef class Evidence:
    def __init__(
        self,
        int n,
        double delta,
        double tolerance,
        bint count_ties,
        int top=1,
        int64_t items=0,
        bint sharp=True,
    ):
        self.n, self.top, self.items = n, top, items
        self.theta, self.count_ties = 0.5 - tolerance, count_ties
        self.bars = log_bars(n, delta, tolerance, count_ties, top, sharp)
        self.wins, self.ties = np.empty((2, n, n), np.int64)
        self.skipped = np.empty((n if items else 1, n), np.int64)
        self.grades = np.empty((2, n, 2 * n), np.int16)
        self.clearing = np.empty((2, n, 2, n), np.int16)
        self.h, self.accepted = np.empty((2, 2, n), np.int32)
        self.is_certified = np.empty(n, np.uint8)
        self.histogram = np.empty(2 * n, np.int32)
        self.reset()

    cdef void reset(self) noexcept nogil:
        cdef size_t cells = <size_t>self.n * self.n
        cdef int side, arm
        memset(&self.wins[0, 0], 0, cells * sizeof(int64_t))
        memset(&self.ties[0, 0], 0, cells * sizeof(int64_t))
        memset(&self.skipped[0, 0], 0, (cells if self.items else 1) * sizeof(int64_t))
        memset(&self.grades[0, 0, 0], 0, 4 * cells * sizeof(int16_t))
        memset(&self.clearing[0, 0, 0, 0], 0, 4 * cells * sizeof(int16_t))
        for side in range(2):
            for arm in range(self.n):
                self.h[side, arm], self.accepted[side, arm] = max(self.n - 1, 1), 0
        self.stale = True

    cdef void add(
        self, int i, int j, const int64_t* tally, int64_t skips, Ratios* ratios
    ) noexcept nogil:
        """Count duels and skips, which must not be more than are left, and write the ratios."""
        cdef double* on_i = ratios.against_first
        cdef double* on_j = ratios.against_second
        self.wins[i, j] += tally[0]
        self.ties[i, j] += tally[1]
        self.ties[j, i] += tally[1]
        self.wins[j, i] += tally[2]
        if self.items:
            self.skipped[i, j] += skips
            self.skipped[j, i] += skips
        cdef int64_t wins = self.wins[i, j], ties = self.ties[i, j], losses = self.wins[j, i]
        cdef int64_t left = left_of(self, i, j)
        compare(self, losses, wins, left, on_i + LOSS_OVER_WIN, on_j + LOSS_OVER_WIN)
        if self.count_ties:
            compare(self, ties, wins, left, on_i + TIE_OVER_WIN, on_j + LOSS_OVER_TIE)
            compare(self, losses, ties, left, on_i + LOSS_OVER_TIE, on_j + TIE_OVER_WIN)
        else:
            on_i[<int>TIE_OVER_WIN] = on_i[<int>LOSS_OVER_TIE] = on_i[<int>LOSS_OVER_WIN]
            on_j[<int>TIE_OVER_WIN] = on_j[<int>LOSS_OVER_TIE] = on_j[<int>LOSS_OVER_WIN]
        if left == 0:  # An arm that has not won a finished pair does not beat the other.
            if wins <= max(losses, ties * self.count_ties):
                on_i[<int>TIE_OVER_WIN] = INFINITY
            if losses <= max(wins, ties * self.count_ties):
                on_j[<int>TIE_OVER_WIN] = INFINITY
        self.weigh(AGAINST, i, j, on_i)
        self.weigh(FOR, j, i, on_i)
        self.weigh(AGAINST, j, i, on_j)
        self.weigh(FOR, i, j, on_j)

    cdef inline void weigh(
        self, int side, int arm, int opponent, const double* log_ratio
    ) noexcept nogil:
        """Grade a pair's two claims in one row."""
        cdef const int16_t* grades = &self.grades[side, arm, 2 * opponent]
        cdef const double* bars = &self.bars[side, 0, 0]
        cdef double by_losses = log_ratio[LOSS_OVER_WIN], by_ties = log_ratio[TIE_OVER_WIN]
        cdef double over_both = min(by_losses, log_ratio[LOSS_OVER_TIE])
        cdef int n = self.n, first, second
        if grades[0] == 0 and max(by_losses, by_ties) < bars[1]:  # No first claim needs less.
            return
        first = max(
            highest_cleared(bars + FIRST_BY_LOSSES * (n + 1), n, by_losses),
            highest_cleared(bars + FIRST_BY_TIES * (n + 1), n, by_ties),
        )
        second = min(first, highest_cleared(bars + SECOND * (n + 1), n, over_both))
        if grades[0] != first or grades[1] != second:
            self.grade(side, arm, opponent, first, second)

    cdef void grade(self, int side, int arm, int opponent, int first, int second) noexcept nogil:
        """Set a pair's grades, and keep the row's h the smallest that n - h pairs clear."""
        cdef int16_t* grades = &self.grades[side, arm, 2 * opponent]
        cdef int16_t* firsts = &self.clearing[side, arm, 0, 0]
        cdef int16_t* seconds = &self.clearing[side, arm, 1, 0]
        cdef int n = self.n, h = self.h[side, arm], k
        for k in range(min(first, grades[0]) + 1, max(first, grades[0]) + 1):
            firsts[k] += 1 if first > grades[0] else -1
        for k in range(second + 1, grades[1] + 1):
            seconds[k] -= 1
        for k in range(grades[1] + 1, second + 1):
            seconds[k] += 1
            if seconds[k] >= n - k:
                h = min(h, k)
        while h < n - 1 and seconds[h] < n - h:
            h += 1
        grades[0], grades[1] = first, second
        self.stale |= self.accepted[side, arm] != firsts[h] + seconds[h]
        self.h[side, arm], self.accepted[side, arm] = h, firsts[h] + seconds[h]

    cdef int ranked(self, int side, int rank) noexcept nogil:
        """The most claims that `rank` arms or more have accepted on this side."""
        cdef int arm, claims = 2 * self.n - 1
        memset(&self.histogram[0], 0, 2 * self.n * sizeof(int32_t))
        for arm in range(self.n):
            self.histogram[self.accepted[side, arm]] += 1
        while rank > 0:
            claims -= 1
            rank -= self.histogram[claims]
        return claims

    cdef bint certify_at(self, int score) noexcept nogil:
        """Mark `top` arms that reach the score, if that leaves no arm that may exceed it."""
        cdef int full = 2 * (self.n - 1), places = self.top, arm, best
        cdef const int32_t* lower = &self.accepted[<int>FOR, 0]
        for arm in range(self.n):
            self.is_certified[arm] = full - self.accepted[<int>AGAINST, arm] > score
            places -= self.is_certified[arm]
            if self.is_certified[arm] and lower[arm] < score:
                return False
        for _ in range(places):
            best = -1
            for arm in range(self.n):
                if not self.is_certified[arm] and (best < 0 or lower[arm] > lower[best]):
                    best = arm
            self.is_certified[best] = True
        return True

    cdef int winner(self) noexcept nogil:
        """Return one of `top` arms whose lower bounds reach all other uppers, or -1."""
        cdef int score, arm, best = -1, lowest
        if not self.stale:
            return self.first_certified
        self.stale = False
        lowest = 2 * (self.n - 1) - self.ranked(AGAINST, self.n - self.top) if self.n > 1 else 0
        # Only a tolerance lets the highest score fail where a lower one serves.
        for score in range(self.ranked(FOR, self.top), lowest - 1, -1):
            if self.certify_at(score):
                for arm in range(self.n):
                    if self.is_certified[arm] and (
                        best < 0 or self.accepted[<int>FOR, arm] > self.accepted[<int>FOR, best]
                    ):
                        best = arm
                break
        self.first_certified = best
        return best

    def certified(self):
        return np.flatnonzero(self.is_certified).tolist() if self.winner() >= 0 else []

    def claims(self):
        """Return, at [i, j], the half-points that i's upper bound has lost to j."""
        cleared = np.asarray(self.grades[<int>AGAINST]) >= np.asarray(self.h)[<int>AGAINST, :, None]
        return cleared.reshape(self.n, self.n, 2).sum(axis=2, dtype=np.int8)

    def half_points(self):
        accepted = np.array(self.accepted)
        return accepted[<int>FOR], 2 * (self.n - 1) - accepted[<int>AGAINST]

    def rows(self):
        """Return a row (i, j, wins, ties, losses) with i < j for each pair that met."""
        wins, ties = np.asarray(self.wins), np.asarray(self.ties)
        i, j = np.nonzero(np.triu((wins > 0) | (wins.T > 0) | (ties > 0), 1))
        return np.column_stack([i, j, wins[i, j], ties[i, j], wins[j, i]])
