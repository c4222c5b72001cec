from libc.stdint cimport int32_t, int64_t

from cowi._core.duels.algorithm cimport Algorithm
from cowi._core.duels.source cimport Duels


cdef int64_t binary_duels(Duels duels, int i, int j, int64_t count, int64_t* wins) except -1 nogil


cdef class Baseline(Algorithm):
    cdef double log_delta
    cdef int32_t[::1] won, lost  # by arm: pairs decided for it, and against it
    cdef int most_won, second_most_won

    cdef void decide(self, int winner, int loser) noexcept nogil
