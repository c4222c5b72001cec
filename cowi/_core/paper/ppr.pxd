from libc.math cimport M_LN2
from libc.stdint cimport int64_t, uint16_t

from cowi._core.kernels cimport cowi_ends, cowi_largest, cowi_margin, cowi_margins, cowi_middle
from cowi._core.votes.outcomes cimport WIN

cdef enum:
    TABLED_FACTORIALS = 4096

cdef double LOG_FACTORIALS[TABLED_FACTORIALS]


cpdef double log_beta_density(double x, int64_t a, int64_t b) noexcept nogil


cdef inline double log_density_at_half(int64_t a, int64_t b) noexcept nogil:
    """`log_beta_density(0.5, a, b)`, without a call while the counts are small."""
    if a + b >= TABLED_FACTORIALS - 1:
        return log_beta_density(0.5, a, b)
    return LOG_FACTORIALS[a + b + 1] - LOG_FACTORIALS[a] - LOG_FACTORIALS[b] - M_LN2 * (a + b)


cdef class StoppingRule:
    cdef cowi_margins margins
    cdef cowi_ends ends
    cdef uint16_t[::1] table  # owns the memory behind margins.table


cdef inline int64_t shortfall(StoppingRule rule, const int64_t* tally) noexcept nogil:
    """The fewest further duels that could stop the test; 0 or less once it has."""
    cdef int64_t runner_up = cowi_middle(tally[0], tally[1], tally[2])
    cdef int64_t lead = cowi_largest(tally[0], tally[1], tally[2]) - runner_up
    return cowi_margin(&rule.margins, runner_up, 1) - lead


cdef inline int mode(const int64_t* tally) noexcept nogil:
    # Without branches, which the processor could only guess.
    return WIN + (tally[0] < max(tally[1], tally[2])) * (1 + (tally[1] < tally[2]))
