cimport cython
from libc.stdint cimport int32_t

from cowi._core.race.evidence cimport Evidence, Ratios
from cowi._core.race.prices cimport (COWI_WIDTH, cowi_costs, cowi_pairs, cowi_prior,
                                     cowi_tags, cowi_terms)


@cython.final
cdef class Certificates:
    cdef Evidence evidence
    cdef int n, blocks
    cdef int own_h  # the h that the last certificate needed; prices assume it again
    cdef bint halves  # whether some pair's two claims need a price each

    cdef cowi_pairs* table
    cdef cowi_prior prior
    cdef cowi_terms terms
    cdef cowi_tags* tags
    cdef cowi_costs costs
    cdef const int32_t[:, ::1] whole_network, halves_network
    cdef list memory  # owns what the pointers point to

    # Set by `choose`.
    cdef int score  # that of the cheapest certificate, in half-points
    cdef double* extra  # by arm: the price of having it in that certificate
    cdef double* scratch

    cdef void* allocate(self, size_t size) except NULL
    cdef void reset(self) noexcept nogil
    cdef void note(self, int i, int j, const Ratios* ratios) noexcept nogil
    cdef void price(self) noexcept nogil
    cdef double cheapest_extras(self, const double* extra, int favourite) noexcept nogil
    cdef void choose(self, int favourite) noexcept nogil
    cdef int next_cheapest(self) noexcept nogil


cdef inline cowi_pairs* block_of(Certificates self, unsigned arm, int opponent) noexcept nogil:
    """Where the pair stands in the table, in the lane `arm % COWI_WIDTH`."""
    return self.table + arm // <unsigned>COWI_WIDTH * self.n + opponent
