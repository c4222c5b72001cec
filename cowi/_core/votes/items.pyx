"""Items and the votes on them, in a fraction of the memory that Python objects take."""

cimport cython
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp, memcpy

import numpy as np


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)
    const char* PyUnicode_AsUTF8AndSize(object text, Py_ssize_t* size) except NULL


cdef void* resized(void* block, size_t size) except NULL:
    block = realloc(block, size)
    if block == NULL:
        raise MemoryError("no memory left for the items")
    return block


cdef class TextTable:
    """Distinct strings, numbered in the order in which they came."""

    def __cinit__(self):
        self.text_room = 1024
        self.text = <char*>resized(NULL, self.text_room)
        self.grow()
        self.ends[0] = 0

    def __dealloc__(self):
        free(self.text)
        free(self.ends)
        free(self.slots)

    cdef int grow(self) except -1:
        cdef int64_t old, slot, count = max(64, 2 * self.slot_count)
        cdef uint64_t* slots
        if count > INT32_MAX:
            raise MemoryError("too many items")
        self.ends = <int64_t*>resized(self.ends, (count // 2 + 1) * sizeof(int64_t))
        slots = <uint64_t*>calloc(count, sizeof(uint64_t))
        if slots == NULL:
            raise MemoryError("no memory left for the items")
        for old in range(self.slot_count):
            if self.slots[old]:
                slot = (self.slots[old] >> 32) & (count - 1)
                while slots[slot]:
                    slot = (slot + 1) & (count - 1)
                slots[slot] = self.slots[old]
        free(self.slots)
        self.slots, self.slot_count = slots, count
        return 0

    cpdef int place(self, str entry) except -1:
        """The entry's number. A new entry is added."""
        cdef Py_ssize_t length
        cdef const char* data
        cdef bytes encoded
        cdef uint64_t mark = <uint32_t>hash(entry)
        cdef int64_t slot, found, end
        if PyUnicode_IS_ASCII(entry):
            data = PyUnicode_AsUTF8AndSize(entry, &length)
        else:
            encoded = entry.encode("utf-8", "surrogatepass")
            data, length = encoded, len(encoded)
        if 2 * self.size >= self.slot_count:
            self.grow()

        slot = mark & (self.slot_count - 1)
        while self.slots[slot]:
            found = <int64_t><uint32_t>self.slots[slot] - 1
            if (
                self.slots[slot] >> 32 == mark
                and self.ends[found + 1] - self.ends[found] == length
                and memcmp(self.text + self.ends[found], data, length) == 0
            ):
                return found
            slot = (slot + 1) & (self.slot_count - 1)

        end = self.ends[self.size] + length
        if end > self.text_room:
            self.text = <char*>resized(self.text, 2 * end)
            self.text_room = 2 * end
        memcpy(self.text + self.ends[self.size], data, length)
        self.size += 1
        self.ends[self.size] = end
        self.slots[slot] = mark << 32 | <uint64_t>self.size
        return self.size - 1

    def __len__(self):
        return self.size

    def entry(self, int64_t place):
        if not 0 <= place < self.size:
            raise IndexError(place)
        cdef int64_t start = self.ends[place]
        return PyUnicode_DecodeUTF8(
            self.text + start, self.ends[place + 1] - start, "surrogatepass"
        )


@cython.final
cdef class ItemRows:
    """A growing table of rows (a, b, item, code)."""

    def __dealloc__(self):
        free(self.cells)

    cpdef int append(self, int a, int b, int item, int code) except -1:
        cdef int64_t room = 2 * self.room + 64
        cdef int32_t* row
        if self.size == self.room:
            self.cells = <int32_t*>resized(self.cells, 4 * room * sizeof(int32_t))
            self.room = room
        row = self.cells + 4 * self.size
        row[0], row[1], row[2], row[3] = a, b, item, code
        self.size += 1
        return 0

    def take(self):
        """Return the rows as an array, and start afresh."""
        rows = np.empty((self.size, 4), np.int32)
        cdef int32_t[:, ::1] view = rows
        if self.size and view.shape[0] == self.size:
            memcpy(&view[0, 0], self.cells, 4 * self.size * sizeof(int32_t))
        free(self.cells)
        self.cells, self.size, self.room = NULL, 0, 0
        return rows
