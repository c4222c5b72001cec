cimport cython

from cowi._core.duels.source cimport Duels
from cowi._core.kernels cimport cowi_kernels, cowi_uniform


@cython.final
cdef class Sampler(Duels):
    cdef const double[:, ::1] win  # win[i, j] = P(i is preferred to j)
    cdef const cowi_kernels* kernels


cdef inline int one_duel(Sampler sampler, int i, int j) noexcept nogil:
    """0, 1 or 2 for a win, tie or loss of i. The caller counts it."""
    cdef double uniform = cowi_uniform(&sampler.stream)
    return (uniform >= sampler.win[i, j]) * (1 + (uniform >= 1 - sampler.win[j, i]))
