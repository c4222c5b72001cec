cimport cython
from libc.stdint cimport int32_t, int64_t

from cowi._core.race.evidence cimport Evidence
from cowi._core.race.prices cimport cowi_outlook


# Sums over pairs that fit the prior. They are fixed-point, so that they depend on
# the counts alone and not on the order in which those came.
cdef struct Survey:
    int64_t weight, ties, spread_weight, spread


@cython.final
cdef class Certificates:
    cdef Evidence evidence
    cdef int n
    cdef int full  # the highest score, in half-points

    cdef float[:, :, ::1] counts  # [outcome, arm, opponent], ready for the C kernel
    cdef float[:, ::1] pending  # [arm, opponent]: duels planned and not yet answered
    cdef int64_t[::1] played, lead, weight  # by arm; the last two are fixed-point
    cdef int64_t total
    cdef Survey survey
    cdef float[::1] strength
    cdef cowi_outlook outlook
    cdef int own_h  # the h that the last candidate needed; prices assume it again

    # Filled by `price`.
    cdef int32_t[:, :, ::1] tags  # [side, arm]: its claims, cheapest first
    cdef double[::1] rivals  # [m]: the price of m claims against every arm
    cdef double[::1] level_factor  # [s]: corrects own prices for the h that s implies
    cdef double[::1] cheapest  # by arm: its cheapest certificate
    cdef int32_t[::1] target  # by arm: the score that this certifies
    cdef double[::1] spared  # scratch
    cdef int32_t[::1] scratch

    cdef void reset(self) noexcept nogil
    cdef void note(self, int i, int j, int sign) noexcept nogil
    cdef void fit_prior(self) noexcept nogil
    cdef void price_row(self, int side, int arm) noexcept nogil
    cdef void price_arm(self, int arm) noexcept nogil
    cdef void price(self) noexcept nogil
    cdef int best(self) noexcept nogil
