from libc.stdint cimport int64_t, uint16_t

from cowi._core.kernels cimport cowi_largest, cowi_margin, cowi_margins, cowi_middle
from cowi._core.votes.outcomes cimport WIN


cpdef double log_beta_density(double x, int64_t a, int64_t b) noexcept nogil


cdef class StoppingRule:
    cdef cowi_margins margins
    cdef uint16_t[::1] table  # owns the memory behind margins.table


cdef inline int64_t shortfall(StoppingRule rule, const int64_t* tally) noexcept nogil:
    """The fewest further duels that could stop the test; 0 or less once it has."""
    cdef int64_t runner_up = cowi_middle(tally[0], tally[1], tally[2])
    cdef int64_t lead = cowi_largest(tally[0], tally[1], tally[2]) - runner_up
    return cowi_margin(&rule.margins, runner_up, 1) - lead


cdef inline int mode(const int64_t* tally) noexcept nogil:
    # Without branches, which the processor could only guess.
    return WIN + (tally[0] < max(tally[1], tally[2])) * (1 + (tally[1] < tally[2]))
