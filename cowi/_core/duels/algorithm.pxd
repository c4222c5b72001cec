from cowi._core.duels.source cimport Duels


cdef class Algorithm:
    cdef readonly int n
    cdef readonly int winner  # -1 while there is none

    cdef void reset(self) noexcept nogil
    # Duel until there is a winner or the budget is spent.
    cdef int play(self, Duels duels) except -1 nogil
    # The winner, or else a best guess if one is quick to find, or else -1.
    cdef int leader(self) noexcept nogil


cdef class Learner(Algorithm):
    # Where Python has no GIL, every method that it can call on a learner or its parts holds a
    # critical section on this one part. With a GIL, that compiles to nothing.
    cdef object guard

    # Write the next pair. Call only while there is no winner.
    cdef void next_pair(self, int* i, int* j) noexcept nogil
    # Count an outcome of two distinct arms. Return 0 if this learner cannot use it.
    cdef int observe(self, int i, int j, int outcome) except -1 nogil
