"""The race's stopping rule: from counts to score bounds. docs/explanation/race.md has the proof."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport INT64_MAX, int16_t, int32_t, int64_t
from libc.string cimport memset

from cowi._core.paper.ppr cimport log_density_at_half
from cowi._core.race.ratios cimport fresh_log_ratio, list_log_ratio

import numpy as np

from cowi._core.race.thresholds import grade_guide, log_bars


cdef inline void compare(
    Evidence self, int64_t a, int64_t b, int64_t left, double* forward, double* backward
) noexcept nogil:
    """Write log R for a over b, and for b over a."""
    if self.items:
        forward[0] = list_log_ratio(self.theta, a, b, left)
        backward[0] = list_log_ratio(self.theta, b, a, left)
    else:
        forward[0] = fresh_log_ratio(self.theta, a, b)
        backward[0] = fresh_log_ratio(self.theta, b, a)


cdef inline void compare_plainly(
    int64_t a, int64_t b, double* forward, double* backward
) noexcept nogil:
    """The same for fresh draws and no tolerance, where the two differ only in which is evidence."""
    cdef double ratio = -log_density_at_half(a, b)
    forward[0] = backward[0] = ratio
    (backward if a > b else forward)[0] = -fabs(ratio)


cdef inline void grade(
    Evidence self, int side, int arm, int16_t* grades, int first, int second
) noexcept nogil:
    """Set a pair's grades, and keep the row's h the smallest that n - h pairs clear."""
    cdef int16_t* firsts = &self.graded[side, arm, 0, 0]
    cdef int16_t* seconds = firsts + self.n
    cdef int n = self.n, h = self.h[side, arm], old_first = grades[0], old_second = grades[1]
    cdef int gained = (second >= h) - (old_second >= h), k, clearing, all_clearing, floor
    cdef int pairs = self.seconds[side, arm] + gained
    cdef int claims = self.accepted[side, arm] + gained + (first >= h) - (old_first >= h)
    grades[0], grades[1] = first, second
    firsts[old_first] -= 1
    firsts[first] += 1
    seconds[old_second] -= 1
    seconds[second] += 1
    # Only an h that this pair has just cleared can have become enough, and none that
    # would need the pairs without a grade.
    clearing, all_clearing, floor = pairs, claims, max(old_second, seconds[0])
    for k in range(h - 1 if second > floor else floor, floor, -1):
        clearing += seconds[k]
        all_clearing += firsts[k] + seconds[k]
        if clearing >= n - k:
            h, pairs, claims = k, clearing, all_clearing
    while h < n - 1 and pairs < n - h:
        pairs -= seconds[h]
        claims -= firsts[h] + seconds[h]
        h += 1
    self.stale |= self.accepted[side, arm] != claims
    self.h[side, arm], self.accepted[side, arm], self.seconds[side, arm] = h, claims, pairs


cdef inline const int16_t* guide_at(Evidence self, double log_ratio) noexcept nogil:
    cdef double cell = (log_ratio - self.lowest_bar) * self.cells_a_unit
    return &self.guide[0, 0, 0] + 6 * <int64_t>min(cell, <double>(self.guide.shape[0] - 1))


cdef inline int highest_cleared(const double* bars, int64_t h, double log_ratio) noexcept nogil:
    """The largest h whose bar it clears, from one that is no larger."""
    h += log_ratio >= bars[h + 1]
    while log_ratio >= bars[h + 1]:
        h += 1
    return h


cdef void weigh(Evidence self, int arm, int opponent, const double* log_ratio) noexcept nogil:
    """Grade the two claims against an arm, in its own row and in its opponent's."""
    cdef double[3] shown = [
        log_ratio[LOSS_OVER_WIN],
        log_ratio[TIE_OVER_WIN],
        min(log_ratio[LOSS_OVER_WIN], log_ratio[LOSS_OVER_TIE]),
    ]
    cdef const int16_t* guide
    cdef int[2][3] cleared
    cdef int side, bar, first, second
    cdef int16_t* grades
    for bar in range(3):
        cleared[0][bar] = cleared[1][bar] = 0
        if shown[bar] >= self.lowest_bar:
            guide = guide_at(self, shown[bar]) + bar
            for side in range(2):
                cleared[side][bar] = highest_cleared(
                    &self.bars[side, bar, 0], guide[3 * side], shown[bar]
                )
    for side in range(2):
        first = max(cleared[side][<int>FIRST_BY_LOSSES], cleared[side][<int>FIRST_BY_TIES])
        second = min(first, cleared[side][<int>SECOND])
        grades = &self.grades[side, arm, 2 * opponent]
        if grades[0] != first or grades[1] != second:
            grade(self, side, arm, grades, first, second)
        arm, opponent = opponent, arm


cdef inline bint may_have_grade(
    Evidence self, int arm, int opponent, const double* log_ratio
) noexcept nogil:
    """Whether a claim against the arm has one in either row, now or before."""
    return (
        (max(log_ratio[LOSS_OVER_WIN], log_ratio[TIE_OVER_WIN]) >= self.lowest_bar)
        | self.grades[<int>AGAINST, arm, 2 * opponent]
        | self.grades[<int>FOR, opponent, 2 * arm]
    )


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
        terms = n, delta, tolerance, count_ties, top, sharp
        self.bars = log_bars(*terms)
        self.lowest_bar, self.cells_a_unit, self.guide = grade_guide(*terms)
        self.wins, self.ties = np.empty((2, n, n), np.int64)
        self.skipped = np.empty((n if items else 1, n), np.int64)
        self.grades = np.empty((2, n, 2 * n), np.int16)
        self.graded = np.empty((2, n, 2, n), np.int16)
        self.h, self.accepted, self.seconds = np.empty((3, 2, n), np.int32)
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
        memset(&self.graded[0, 0, 0, 0], 0, 4 * cells * sizeof(int16_t))
        for side in range(2):
            for arm in range(self.n):
                self.h[side, arm] = max(self.n - 1, 1)
                self.accepted[side, arm] = self.seconds[side, arm] = 0
                self.graded[side, arm, 0, 0] = self.graded[side, arm, 1, 0] = self.n - 1
        self.stale = True

    cdef void add(
        self, int i, int j, const int64_t* tally, int64_t skips, Standing* pair
    ) noexcept nogil:
        """Count duels and skips, which must not be more than are left, and write the standing."""
        cdef double* on_i = pair.against_first
        cdef double* on_j = pair.against_second
        cdef int64_t wins = self.wins[i, j] + tally[0], ties = self.ties[i, j] + tally[1]
        cdef int64_t losses = self.wins[j, i] + tally[2], skipped = 0, left = INT64_MAX
        self.wins[i, j], self.wins[j, i] = wins, losses
        self.ties[i, j] = self.ties[j, i] = ties
        if self.items:
            skipped = self.skipped[i, j] = self.skipped[j, i] = self.skipped[i, j] + skips
            left = left_of(self, i, j)
        pair.wins, pair.ties, pair.losses = wins, ties, losses
        pair.skipped, pair.left = skipped, left
        if self.items or self.theta != 0.5:
            compare(self, losses, wins, left, on_i + LOSS_OVER_WIN, on_j + LOSS_OVER_WIN)
            if self.count_ties:
                compare(self, ties, wins, left, on_i + TIE_OVER_WIN, on_j + LOSS_OVER_TIE)
                compare(self, losses, ties, left, on_i + LOSS_OVER_TIE, on_j + TIE_OVER_WIN)
        else:
            compare_plainly(losses, wins, on_i + LOSS_OVER_WIN, on_j + LOSS_OVER_WIN)
            if self.count_ties:
                compare_plainly(ties, wins, on_i + TIE_OVER_WIN, on_j + LOSS_OVER_TIE)
                compare_plainly(losses, ties, on_i + LOSS_OVER_TIE, on_j + TIE_OVER_WIN)
        if not self.count_ties:
            on_i[<int>TIE_OVER_WIN] = on_i[<int>LOSS_OVER_TIE] = on_i[<int>LOSS_OVER_WIN]
            on_j[<int>TIE_OVER_WIN] = on_j[<int>LOSS_OVER_TIE] = on_j[<int>LOSS_OVER_WIN]
        if left == 0:  # An arm that has not won a finished pair does not beat the other.
            if wins <= max(losses, ties * self.count_ties):
                on_i[<int>TIE_OVER_WIN] = INFINITY
            if losses <= max(wins, ties * self.count_ties):
                on_j[<int>TIE_OVER_WIN] = INFINITY
        if may_have_grade(self, i, j, on_i):
            weigh(self, i, j, on_i)
        if may_have_grade(self, j, i, on_j):
            weigh(self, j, i, on_j)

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

    cdef int64_t write_rows(self, int64_t[:, ::1] rows) noexcept nogil:
        """Write as many as fit, and return how many there are."""
        cdef int64_t met = 0
        cdef int i, j
        for i in range(self.n):
            for j in range(i + 1, self.n):
                if self.wins[i, j] | self.ties[i, j] | self.wins[j, i]:
                    if met < rows.shape[0]:
                        rows[met, 0], rows[met, 1], rows[met, 2] = i, j, self.wins[i, j]
                        rows[met, 3], rows[met, 4] = self.ties[i, j], self.wins[j, i]
                    met += 1
        return met

    @cython.critical_section
    def certified(self):
        cdef int arm
        if self.winner() < 0:
            return []
        return [arm for arm in range(self.n) if self.is_certified[arm]]

    def claims(self):
        """Return, at [i, j], the half-points that i's upper bound has lost to j."""
        cleared = np.asarray(self.grades[<int>AGAINST]) >= np.asarray(self.h)[<int>AGAINST, :, None]
        return cleared.reshape(self.n, self.n, 2).sum(axis=2, dtype=np.int8)

    # These two fill their arrays by hand, since NumPy would let a vote in half way.

    def half_points(self):
        cdef int arm
        bounds = np.empty((2, self.n), np.int32)
        cdef int32_t[:, ::1] view = bounds
        with cython.critical_section(self):
            for arm in range(self.n):
                view[0, arm] = self.accepted[<int>FOR, arm]
                view[1, arm] = 2 * (self.n - 1) - self.accepted[<int>AGAINST, arm]
        return bounds[0], bounds[1]

    def rows(self):
        """Return a row (i, j, wins, ties, losses) with i < j for each pair that met."""
        cdef int64_t met = 0
        cdef int64_t[:, ::1] view
        while True:
            rows = np.empty((met, 5), np.int64)
            view = rows
            with cython.critical_section(self):
                met = self.write_rows(view)
            if met == len(rows):
                return rows
