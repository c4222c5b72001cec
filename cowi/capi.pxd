# cowi's Cython API: ask and tell from another extension, without the GIL.
# docs/how-to/simulators.md has an example. These declarations stay valid in later releases.

from libc.stdint cimport uint64_t


cdef struct Learner  # opaque

# `algorithm` is "race", "pocowista" or "tra_pocowista". The seed orders the race's pairs.
# This takes the GIL itself, and raises on bad arguments.
cdef Learner* create(const char* algorithm, int arms, double delta, uint64_t seed) except NULL nogil

# Free a learner, or do nothing for NULL. This takes the GIL itself.
cdef void destroy(Learner* learner) noexcept nogil

# Forget all outcomes, to run again without allocating.
cdef void reset(Learner* learner) noexcept nogil

# Write the next pair and return 1, or return 0 once there is a winner.
cdef bint ask(Learner* learner, int* a, int* b) noexcept nogil

# Report 1 (a won), 2 (tie) or 3 (a lost). Raises ValueError as the Python learners do.
cdef int tell(Learner* learner, int a, int b, int outcome) except -1 nogil

# The certified arm, or -1.
cdef int winner(Learner* learner) noexcept nogil
