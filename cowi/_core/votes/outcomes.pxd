# The paper's k. A tally is int64_t[3], and outcome k is counted at k - 1.
cdef enum:
    UNDECIDED = 0
    WIN = 1
    TIE = 2
    LOSS = 3

cpdef int outcome_code(object outcome, object a, object b) except -1
