cimport cython
from libc.stdint cimport int32_t, int64_t

from cowi._core.race.certificates cimport Certificates, note
from cowi._core.race.evidence cimport Evidence, Standing
from cowi._core.race.lacking cimport Lacking
from cowi._core.race.plan cimport Plan

cdef enum:
    MOST_DUE = 1 << 30  # in one step


@cython.final
cdef class Planner:
    cdef Evidence evidence
    cdef Certificates certificates
    cdef Lacking lacking
    cdef Plan plan
    cdef int n
    cdef readonly int64_t pricings  # so far; each takes about n squared steps
    cdef public int least_plan  # duels from each pricing; more is quicker, and costs duels

    cdef int32_t[:, ::1] held  # [i, j] with i < j: duels handed out and not yet back
    cdef int64_t all_held
    cdef int released  # the packed pair whose answer should come next, or -1

    cdef void reset(self) noexcept nogil
    cdef int64_t free(self, int i, int j) noexcept nogil
    cdef void show_pending(self, int i, int j, int64_t planned) noexcept nogil
    cdef void hold(self, int i, int j, int change) noexcept nogil
    cdef void add(self, int i, int j, const int64_t* tally, int64_t skips) noexcept nogil
    cdef void drop_unfree(self) noexcept nogil
    cdef void take(self, int count, int64_t at_least) noexcept nogil
    cdef void take_any(self) noexcept nogil
    cdef void extend(self, int64_t at_least) noexcept nogil
    cdef void prepare(self, int64_t duels) noexcept nogil


cdef inline void learn(
    Planner self, int i, int j, const int64_t* tally, int64_t skips
) noexcept nogil:
    """Count duels and skips, and leave the plan to the caller."""
    cdef Standing pair
    self.evidence.add(i, j, tally, skips, &pair)
    note(self.certificates, i, j, tally[0] + tally[1] + tally[2] + skips, &pair)
