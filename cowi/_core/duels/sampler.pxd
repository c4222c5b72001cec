cimport cython
from libc.stdint cimport int64_t, uint64_t

from cowi._core.duels.source cimport Duels
from cowi._core.kernels cimport cowi_kernels, cowi_uniform
from cowi._core.paper.ppr cimport StoppingRule

cdef enum:
    FEW = 12  # fewer duels than this are cheaper one by one


@cython.final
cdef class Sampler(Duels):
    cdef const double[:, ::1] win  # win[i, j] = P(i is preferred to j)
    cdef const double[::1] regrets_view  # owns the memory behind `regrets`
    cdef const cowi_kernels* kernels

    cpdef void restart(self, uint64_t seed, uint64_t run) noexcept nogil
    cdef bint scan(
        self, double win, double loss, StoppingRule rule, int64_t* tally
    ) except -1 nogil


cdef inline int one_duel(Sampler sampler, int i, int j) noexcept nogil:
    """0, 1 or 2 for a win, tie or loss of i. The caller counts it."""
    cdef double uniform = cowi_uniform(&sampler.stream)
    return (uniform >= sampler.win[i, j]) * (1 + (uniform >= 1 - sampler.win[j, i]))


cdef inline void add_duels(
    Sampler sampler, int i, int j, int64_t count, int64_t* tally
) noexcept nogil:
    """Add at most COWI_MOST_AT_ONCE duels to the tally. The caller counts them."""
    cdef double win = sampler.win[i, j], loss = sampler.win[j, i], uniform
    cdef int64_t wins = 0, losses = 0
    if count >= FEW:
        sampler.kernels.count(&sampler.stream, win, loss, count, tally)
        return
    loss = max(1 - loss, win)
    for _ in range(count):
        uniform = cowi_uniform(&sampler.stream)
        wins += uniform < win
        losses += uniform >= loss
    tally[0] += wins
    tally[1] += count - wins - losses
    tally[2] += losses
