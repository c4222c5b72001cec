from cowi._core.race.certificates cimport Certificates


cdef int best_guess(Certificates certificates) noexcept nogil
