cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from cowi._core.race.certificates cimport Certificates
from cowi._core.race.evidence cimport Evidence


@cython.final
cdef class Planner:
    cdef Evidence evidence
    cdef Certificates certificates
    cdef int n

    # The plan: pairs i * n + j. What each is still due stands in certificates.pending.
    cdef int32_t[::1] queue
    cdef uint8_t[:, ::1] queued
    cdef int length, cursor  # nothing before the cursor is due
    cdef int64_t due  # the sum over the plan
    cdef int32_t[:, ::1] held  # [i, j]: duels handed out and not yet back
    cdef int64_t all_held
    cdef int released  # the pair whose answer is expected next, or -1

    # The pairs of the chosen certificate that lack evidence.
    cdef int64_t[::1] lacking  # urgency << 32 | pair, lowest first once selected
    cdef float[:, ::1] remaining  # [i, j] with i < j: duels to go, or 0 if not listed
    cdef int lacking_count
    cdef uint8_t[::1] own_claims, claims  # scratch: 0, 1 or 2 by opponent

    cdef void clear(self) noexcept nogil
    cdef void enqueue(self, int i, int j, int duels) noexcept nogil
    cdef void add(self, int i, int j, const int64_t* tally, int64_t skips) noexcept nogil
    cdef void hold(self, int i, int j, int change) noexcept nogil
    cdef int64_t free(self, int i, int j) noexcept nogil
    cdef void take_any(self, int64_t at_least) noexcept nogil
    cdef int list_row(self, int side, int arm, int needed, int candidate) noexcept nogil
    cdef void list_lacking(self, int candidate, bint rivals) noexcept nogil
    cdef void take(self, int count, int64_t at_least) noexcept nogil
    cdef void extend(self, int64_t at_least) noexcept nogil
    cdef void prepare(self, int64_t duels) noexcept nogil
    cdef int front(self, int* i, int* j) noexcept nogil
    cdef int batch(self, int32_t* pairs, int size) noexcept nogil
