cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t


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


cdef object kernel_floats(tuple shape)


@cython.final
cdef class Evidence:
    cdef int n
    cdef bint count_ties
    cdef double theta
    cdef int64_t[:, ::1] wins, ties  # [i, j]; the losses are wins[j, i]

    # [side, claim, h]: the log R at which a claim has evidence h / alpha.
    # Claim 0 is "does not beat", and claim 1 is "loses to".
    cdef double[:, :, ::1] bars
    # [side, arm, 2 * opponent + claim]: the largest h whose bar the claim clears, or 0.
    # Claim 1 is capped by claim 0, without which it does not count.
    cdef int16_t[:, :, ::1] grades
    # [side, comparison, arm, opponent]: log R, negated if it points the other way.
    # Only the planner reads it.
    cdef float[:, :, :, ::1] progress

    # [side, arm]: the row's h and its accepted claims, valid unless `stale`.
    cdef int32_t[:, ::1] h, accepted
    cdef uint8_t[:, ::1] stale
    cdef bint any_stale
    cdef int certified  # the winner, or -1; valid unless `any_stale`
    cdef int32_t[::1] histogram  # scratch

    cdef void reset(self) noexcept nogil
    cdef void add(self, int i, int j, const int64_t* tally) noexcept nogil
    cdef void weigh(self, int loser, int other, const double* log_ratio) noexcept nogil
    cdef void grade(
        self, int side, int arm, int opponent, double first, double second
    ) noexcept nogil
    cdef void accept(self, int side, int arm) noexcept nogil
    cdef int winner(self) noexcept nogil
