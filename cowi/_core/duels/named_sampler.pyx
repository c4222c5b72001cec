"""The ternary sampler as Python calls it: by name, and at little cost for one duel."""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from cowi._core.duels.sampler cimport Sampler, one_duel
from cowi._core.duels.watch cimport StopFlag, Watch, tick
from cowi._core.kernels cimport cowi_seed

import os

cdef int forks = 0  # between the first process and this one


def _note_fork():
    global forks
    forks += 1


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


class BudgetSpent(BaseException):
    """Ends an algorithm at max_duels. Like Ctrl-C, it passes through `except Exception`."""


cdef class NamedSampler:
    """A subclass supplies `_refuse_copy`, and `_checked` for all but the plainest arguments."""

    cdef Sampler sampler
    cdef dict index
    cdef tuple outcomes
    cdef int forks
    cdef readonly bint _overran

    def __init__(self, win, dict index not None, tuple outcomes not None, int64_t budget,
                 StopFlag flag):
        self.sampler, self.index, self.outcomes = Sampler(win, budget, 0), index, outcomes
        self.sampler.ledger, self.forks = None, forks
        self.sampler.watch = Watch(flag)

    def _restart(self, uint64_t seed, uint64_t run):
        cowi_seed(&self.sampler.stream, seed, run)
        self.sampler.played, self._overran = 0, False

    @property
    def _played(self):
        return self.sampler.played

    @cython.final
    cdef inline int locate(self, a, b, int* i, int* j) except -1:
        if self.forks != forks:
            self._refuse_copy()
        try:
            i[0], j[0] = self.index[a], self.index[b]
        except (KeyError, TypeError):
            i[0] = j[0] = 0
        if i[0] == j[0]:
            i[0], j[0], _ = self._checked(self.index, a, b, 0)
        return 0

    cdef int overrun(self) except -1:
        self._overran = True
        raise BudgetSpent

    def __call__(self, a, b):
        cdef int i, j
        self.locate(a, b, &i, &j)
        with cython.critical_section(self):
            tick(self.sampler.watch, 1)
            if self.sampler.played >= self.sampler.budget:
                self.overrun()
            self.sampler.played += 1
            return self.outcomes[one_duel(self.sampler, i, j)]

    def counts(self, a, b, size):
        """Return the wins, ties and losses of `a` in `size` duels with `b`."""
        cdef int64_t[3] tally = [0, 0, 0]
        cdef int i, j
        self.locate(a, b, &i, &j)
        if type(size) is not int or not 0 <= size <= INT64_MAX:
            _, _, size = self._checked(self.index, a, b, size)
        with cython.critical_section(self):
            if self.sampler.play(i, j, size, tally) < size:
                self.overrun()
        return tally[0], tally[1], tally[2]
