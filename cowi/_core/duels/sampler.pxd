cimport cython

from cowi._core.duels.source cimport Duels
from cowi._core.kernels cimport cowi_kernels


@cython.final
cdef class Sampler(Duels):
    cdef const double[:, ::1] win  # win[i, j] = P(i is preferred to j)
    cdef const cowi_kernels* kernels
