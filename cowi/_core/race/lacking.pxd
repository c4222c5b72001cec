cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from cowi._core.race.certificates cimport Certificates
from cowi._core.race.evidence cimport Evidence

cdef enum:
    PAIR_MASK = 0x7FFFFFFF


@cython.final
cdef class Lacking:
    cdef Evidence evidence
    cdef Certificates certificates
    cdef int n

    cdef int64_t[::1] keys  # urgency << 32 | packed pair; the lowest is the most urgent
    cdef int count, own_count  # the raised arms' own pairs come first
    cdef float[:, ::1] remaining  # [i, j] with i < j: duels to go, or 0 if not listed

    cdef int32_t[::1] members  # the arms that the certificate raises
    cdef uint8_t[:, ::1] own_claims  # [member, opponent]: 0, 1 or 2 are in the certificate
    cdef uint8_t[::1] claims  # by opponent: scratch, which is left empty
    cdef uint8_t[::1] is_member  # scratch

    cdef void clear(self) noexcept nogil
    cdef int list_member(self, int member) noexcept nogil
    cdef int list_all(self) noexcept nogil
    cdef void put_off_safe_pairs(self, int spared) noexcept nogil
