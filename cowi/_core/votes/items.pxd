cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t


cdef class TextTable:
    cdef char* text  # all entries in UTF-8, end to end
    cdef int64_t* ends  # entry k is text[ends[k]:ends[k + 1]]
    # A hash table with linear probing, at most half full. A slot holds 32 bits of an
    # entry's hash above its place plus 1, so 0 marks a free one.
    cdef uint64_t* slots
    cdef int64_t size, text_room, slot_count

    cdef int grow(self) except -1
    cpdef int place(self, str entry) except -1


@cython.final
cdef class ItemRows:
    cdef int32_t* cells  # four to a row
    cdef int64_t size, room

    cpdef int append(self, int a, int b, int item, int code) except -1
