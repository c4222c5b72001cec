"""Duels decided by the caller's own judge, in Python or compiled."""

from cpython.pycapsule cimport (PyCapsule_GetContext, PyCapsule_GetName,
                                PyCapsule_GetPointer)
from libc.stdint cimport int64_t, uint64_t

from cowi._core.duels cimport Duels
from cowi._core.outcomes cimport LOSS, WIN, outcome_code
from cowi._core.watch cimport tick

ctypedef int (*judge_function)(int, int, void*) noexcept nogil

cdef enum:
    SUM_BITS = 20  # three counts share one word; a watch's countdown is far shorter


cdef class NamedDuels(Duels):
    cdef object judge
    cdef tuple names

    def __init__(self, judge, tuple names not None, int64_t budget, uint64_t seed):
        Duels.__init__(self, budget, seed)
        self.judge = judge
        self.names = names


cdef class PythonJudge(NamedDuels):
    def __cinit__(self):
        self.needs_gil = True

    cdef int draw(self, int i, int j, int64_t count, int64_t* tally) except -1 nogil:
        with gil:
            judge, a, b = self.judge, self.names[i], self.names[j]
            for _ in range(count):
                tally[outcome_code(judge(a, b), a, b) - 1] += 1
                tick(self.watch, 1)
        return 0


cdef class CompiledJudge(NamedDuels):
    """Calls a scipy.LowLevelCallable whose signature has been checked."""

    cdef judge_function function
    cdef void* user_data

    def __init__(self, judge, tuple names not None, int64_t budget, uint64_t seed):
        NamedDuels.__init__(self, judge, names, budget, seed)
        # A LowLevelCallable is a tuple that starts with a capsule, and hides that
        # from Python. SciPy's own ccallback.h unpacks it in the same way.
        capsule = tuple.__getitem__(judge, 0)
        self.function = <judge_function>PyCapsule_GetPointer(
            capsule, PyCapsule_GetName(capsule)
        )
        self.user_data = PyCapsule_GetContext(capsule)

    cdef int draw(self, int i, int j, int64_t count, int64_t* tally) except -1 nogil:
        # Locals stay in registers across the calls; fields and the tally would not.
        cdef judge_function function = self.function
        cdef int64_t part, left, sums
        cdef int outcome = WIN, k
        while count > 0:
            left = part = max(1, min(count, self.watch.countdown))
            sums = 0
            while left > 0:
                outcome = function(i, j, self.user_data)
                if not WIN <= outcome <= LOSS:
                    break
                sums += <int64_t>1 << (SUM_BITS * (outcome - 1))
                left -= 1
            for k in range(3):
                tally[k] += (sums >> (SUM_BITS * k)) & ((1 << SUM_BITS) - 1)
            if left > 0:
                with gil:
                    raise ValueError(
                        f"the compiled judge returned {outcome} for the pair "
                        f"({self.names[i]!r}, {self.names[j]!r}): it must return "
                        "1 (win), 2 (tie) or 3 (loss)"
                    )
            count -= part
            tick(self.watch, part)
        return 0
