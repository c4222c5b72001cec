"""Where an algorithm gets its duels: a budget, a record, and some source."""

from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from cowi._core.kernels cimport cowi_seed
from cowi._core.votes.ledger cimport Ledger
from cowi._core.paper.ppr cimport StoppingRule
from cowi._core.duels.watch cimport Watch

UNLIMITED = INT64_MAX


class EndlessPair(Exception):
    """A simulation without a budget reached an even pair. The arguments are its arms."""


cdef class Duels:
    def __init__(self, int64_t budget, uint64_t seed):
        self.budget = budget
        self.ledger = Ledger()
        self.watch = Watch()
        cowi_seed(&self.stream, seed, 0)

    def __enter__(self):
        """Duels are played inside a `with` block, in which a source can set itself up."""

    def __exit__(self, kind, error, traceback):
        pass

    cdef int draw(self, int i, int j, int64_t count, int64_t* tally) except -1 nogil:
        """Add `count` duels of i against j to the tally, as they happen."""
        raise NotImplementedError

    cdef bint is_endless(self, int i, int j, bint count_ties) noexcept nogil:
        """Whether the pair is known to be even, with no budget to end its test."""
        return False

    cdef int refuse_endless(self, int i, int j, bint count_ties) except -1 nogil:
        if self.is_endless(i, j, count_ties):
            with gil:
                raise EndlessPair(i, j)
        return 0

    cdef int64_t play(
        self, int i, int j, int64_t count, int64_t* tally
    ) except -1 nogil:
        """Play up to `count` duels, and return how many the budget allowed."""
        cdef int64_t[3] new = [0, 0, 0]
        cdef int k
        count = min(count, self.budget - self.played)
        try:
            self.draw(i, j, count, new)
        finally:  # Duels before a judge's exception were paid for.
            for k in range(3):
                tally[k] += new[k]
            self.record(i, j, new)
        return count

    cdef int settle(
        self, int i, int j, StoppingRule rule, int64_t* tally
    ) except -1 nogil:
        """Algorithm 1 from an empty tally: the mode, or UNDECIDED if the budget ends."""
        raise NotImplementedError

    def compare(self, int i, int j, int64_t count):
        """Return the wins, ties and losses of i in up to `count` duels with j."""
        cdef int64_t[3] tally = [0, 0, 0]
        with self:
            self.play(i, j, count, tally)
        return tally[0], tally[1], tally[2]

    def ppr_1v1(self, int i, int j, StoppingRule rule not None):
        """Run Algorithm 1 without the GIL. Return the mode, or 0, and the tally."""
        cdef int64_t[3] tally = [0, 0, 0]
        cdef int outcome = 0
        with self, nogil:
            outcome = self.settle(i, j, rule, tally)
        return outcome, (tally[0], tally[1], tally[2])
