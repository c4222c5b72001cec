cimport cython
from libc.stdint cimport int32_t, uint64_t

from cowi._core.kernels cimport cowi_kernels


cdef class Scores:
    cdef readonly int n
    cdef int words  # in one set
    # The paper's current and potential scores, in half-points.
    # The first only rises, and the second only falls.
    cdef int32_t* current
    cdef int32_t* potential
    cdef uint64_t* D  # a set for each arm: itself, and those whose relation to it is known
    cdef const cowi_kernels* kernels
    cdef int best_current
    cdef int rival  # the last arm seen to keep another from winning, which it often still does
    # No potential exceeds `top`, and no arm before `first_at_top` reaches it.
    cdef int top, first_at_top

    @cython.final
    cdef inline uint64_t* met(self, int arm) noexcept nogil:
        return self.D + arm * self.words

    @cython.final
    cdef void credit(self, int arm, int gained, int lost) noexcept nogil

    @cython.final
    cdef int first_arm(self) noexcept nogil

    cdef void reset(self) noexcept nogil
    cdef int certified(self) noexcept nogil
    cdef int second_arm(self, int i) noexcept nogil
    cdef void add_win(self, int i, int j) noexcept nogil
    cdef void add_tie(self, int i, int j) noexcept nogil


cdef class TransitiveScores(Scores):
    # By arm: those it beats, ties with and loses to. All stay transitively closed.
    cdef uint64_t[:, ::1] W, I, L  # no-cython-lint: the paper's names
    cdef uint64_t[::1] above, level, below  # scratch sets
    cdef int32_t[::1] used  # scratch for cowi_used_words

    cdef void relate(
        self, const uint64_t* arms, const uint64_t* others, int outcome
    ) noexcept nogil
    cdef void rank(self, const uint64_t* high, const uint64_t* low) noexcept nogil
