"""The ternary sampler as Python calls it: by name, and at little cost for one duel."""

from libc.stdint cimport int64_t, uint64_t

from cowi._core.duels.sampler cimport Sampler
from cowi._core.duels.watch cimport StopFlag, Watch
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

    cdef int play(self, a, b, size, int64_t* tally) except -1:
        cdef int i = 0, j = 0
        cdef int64_t count = -1
        if self.forks != forks:
            self._refuse_copy()
        try:
            i, j = self.index[a], self.index[b]
            if type(size) is int:
                count = size
        except (KeyError, TypeError, OverflowError):
            pass
        if i == j or count < 0:
            i, j, count = self._checked(self.index, a, b, size)
        if self.sampler.play(i, j, count, tally) < count:
            self._overran = True
            raise BudgetSpent
        return 0

    def __call__(self, a, b):
        cdef int64_t[3] tally = [0, 0, 0]
        self.play(a, b, 1, tally)
        return self.outcomes[tally[1] + 2 * tally[2]]

    def counts(self, a, b, size):
        """Return the wins, ties and losses of `a` in `size` duels with `b`."""
        cdef int64_t[3] tally = [0, 0, 0]
        self.play(a, b, size, tally)
        return tally[0], tally[1], tally[2]
