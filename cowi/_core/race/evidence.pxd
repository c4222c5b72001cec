cimport cython
from libc.stdint cimport INT64_MAX, int16_t, int32_t, int64_t, uint8_t


# Each arm has two rows of claims. Those AGAINST it lower its upper bound.
# Those FOR it are the claims against its opponents, and raise its lower bound.
cdef enum:
    AGAINST = 0
    FOR = 1

# The comparisons behind the claims, seen from the arm that they are against.
cdef enum:
    LOSS_OVER_WIN = 0
    TIE_OVER_WIN = 1
    LOSS_OVER_TIE = 2

# "Does not beat" can be shown in two ways, each with its own bar. "Loses to" has one.
cdef enum:
    FIRST_BY_LOSSES = 0
    FIRST_BY_TIES = 1
    SECOND = 2

# A pair's counts, and its log R by comparison against each of its arms. That is negative where
# it is no evidence.
cdef struct Standing:
    int64_t wins, ties, losses, skipped, left
    double against_first[3]
    double against_second[3]


@cython.final
cdef class Evidence:
    cdef int n, top
    cdef int64_t items  # the length of the list, or 0 for fresh draws
    cdef bint count_ties
    cdef double theta
    cdef int64_t[:, ::1] wins, ties  # [i, j]; the losses are wins[j, i]
    cdef int64_t[:, ::1] skipped  # [i, j], on a list only

    # [side, bar, h]: the log R at which a claim meets its threshold for that h. At h = n it is
    # NaN, which nothing meets.
    cdef const double[:, :, ::1] bars
    # [cell, side, bar]: an h whose bar every log R of the cell clears, or 0. It spares a search.
    cdef const int16_t[:, :, ::1] guide
    cdef double lowest_bar, cells_a_unit  # where the cells start, and how fine they are
    # [side, arm, 2 * opponent + claim]: the largest h whose bar the claim clears, or 0.
    # Claim 0 is "does not beat". Claim 1 is "loses to", and is capped by claim 0.
    cdef int16_t[:, :, ::1] grades
    cdef int16_t[:, :, :, ::1] graded  # [side, arm, claim, grade]: how many in the row have it

    # [side, arm]: the row's h, its accepted claims, and how many of those are claim 1.
    cdef int32_t[:, ::1] h, accepted, seconds
    cdef bint stale  # whether a bound has moved since the next two were set
    cdef int first_certified  # the certified arm of highest lower bound, or -1
    cdef uint8_t[::1] is_certified  # by arm, if there is one
    cdef int32_t[::1] histogram  # scratch

    cdef void reset(self) noexcept nogil
    cdef void add(
        self, int i, int j, const int64_t* tally, int64_t skips, Standing* pair
    ) noexcept nogil
    cdef int ranked(self, int side, int rank) noexcept nogil
    cdef bint certify_at(self, int score) noexcept nogil
    cdef int winner(self) noexcept nogil
    cdef int64_t write_rows(self, int64_t[:, ::1] rows) noexcept nogil


cdef inline int64_t left_of(Evidence self, int i, int j) noexcept nogil:
    """The items on which the pair has not met."""
    if not self.items:
        return INT64_MAX
    return self.items - self.wins[i, j] - self.ties[i, j] - self.wins[j, i] - self.skipped[i, j]
