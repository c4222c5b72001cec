"""The race's sampling rule: duel where the cheapest certificate still lacks evidence."""

cimport cython
from libc.stdint cimport int64_t

from cowi._core.kernels cimport COWI_WIDTH
from cowi._core.race.certificates cimport Certificates, block_of
from cowi._core.race.evidence cimport Evidence, left_of
from cowi._core.race.lacking cimport PAIR_MASK, Lacking
from cowi._core.race.plan cimport ARM_BITS, ARM_MASK, Plan, Step, add_step, due_of, packed
from cowi._core.race.selection cimport select_lowest

import numpy as np

# Found as the constants in certificates.pyx were. Larger steps are quicker, and cost duels.
cdef double STEP_OF_PLAYED = 0.6  # a pair's next step, as a share of its duels so far
cdef double STEP_OF_REMAINING = 0.25  # and at most, as a share of those still expected
cdef double LEAST_STEP = 0.0031  # but at least, as a share of its duels so far
cdef double FIRST_STEP = 1.35  # duels added to every step
cdef double FIRST_ROOM = 0.5  # pairs in the first plan, for each arm
cdef double ROOM_PER_DUEL = 0.04  # more pairs for each duel played
cdef double MOST_ROOM = 2  # up to so many for each arm
cdef double PAIR_ROOM = 0.01  # and this share of n squared, which every plan has room for
cdef double SPARED = 0.35  # with fresh draws, own pairs that are never put off, for each arm
cdef double FIRST_TRUST = 3.5  # pairs planned for an arm that has never duelled
cdef double TRUST_PER_DUEL = 1.35


@cython.final
cdef class Planner:
    def __init__(self, Evidence evidence not None):
        self.evidence, self.certificates, self.n = evidence, Certificates(evidence), evidence.n
        self.lacking, self.plan = Lacking(self.certificates), Plan(self.n)
        self.held = np.zeros((self.n, self.n), np.int32)
        self.least_plan = 1

    cdef void reset(self) noexcept nogil:
        self.evidence.reset()
        self.certificates.reset()
        self.plan.clear()
        if self.all_held:
            self.held[:, :] = 0
        self.all_held, self.released = 0, -1

    cdef inline int64_t free(self, int i, int j) noexcept nogil:
        """How many more duels of a pair with i < j can be planned."""
        return left_of(self.evidence, i, j) - self.held[i, j] - due_of(self.plan, i, j)

    cdef void show_pending(self, int i, int j, int64_t planned) noexcept nogil:
        """Tell the prices of the duels to come of a pair with i < j."""
        block_of(self.certificates, i, j).pending[i % COWI_WIDTH] = self.held[i, j] + planned
        block_of(self.certificates, j, i).pending[j % COWI_WIDTH] = self.held[i, j] + planned

    cdef void hold(self, int i, int j, int change) noexcept nogil:
        """Note that a duel is out (1), or back (-1)."""
        i, j = min(i, j), max(i, j)
        self.held[i, j] += change
        self.all_held += change
        self.show_pending(i, j, 0)
        if change < 0:
            self.released = packed(i, j)
        elif not self.plan.spend(i, j, 1):
            self.plan.clear()

    cdef void add(self, int i, int j, const int64_t* tally, int64_t skips) noexcept nogil:
        """Count duels and skips. Any that were not planned make the plan out of date."""
        cdef int64_t count = tally[0] + tally[1] + tally[2] + skips
        learn(self, i, j, tally, skips)
        if count == 1 and self.released == packed(i, j):
            self.released = -1
            if self.free(min(i, j), max(i, j)) < 0:
                self.plan.clear()
        elif not self.plan.spend(i, j, count):
            self.plan.clear()

    cdef void drop_unfree(self) noexcept nogil:
        """Strike from the lacking pairs those whose items are all told, held or planned."""
        cdef int k, pair, kept = 0, own_kept = 0
        if not self.evidence.items:
            return
        for k in range(self.lacking.count):
            pair = self.lacking.keys[k] & PAIR_MASK
            if self.free(pair >> ARM_BITS, pair & ARM_MASK) > 0:
                self.lacking.keys[kept] = self.lacking.keys[k]
                kept += 1
                own_kept += k < self.lacking.own_count
            else:
                self.lacking.remaining[pair >> ARM_BITS, pair & ARM_MASK] = 0
        self.lacking.count, self.lacking.own_count = kept, own_kept

    cdef void take(self, int count, int64_t at_least) noexcept nogil:
        """Plan the `count` most urgent lacking pairs, with `at_least` duels if they have them."""
        cdef int k, i, j, pair
        cdef double played, step
        cdef int64_t duels
        count = min(count, self.lacking.count)
        select_lowest(&self.lacking.keys[0], self.lacking.count, count)
        for k in range(count):
            pair = self.lacking.keys[k] & PAIR_MASK
            i, j = pair >> ARM_BITS, pair & ARM_MASK
            played = block_of(self.certificates, i, j).played[<unsigned>i % COWI_WIDTH]
            step = min(STEP_OF_PLAYED * played, STEP_OF_REMAINING * self.lacking.remaining[i, j])
            duels = <int64_t>min(FIRST_STEP + max(step, LEAST_STEP * played), <double>MOST_DUE)
            if at_least > count:
                duels = max(duels, (at_least + k) // count)
            add_step(self.plan, i, j, min(duels, self.free(i, j)) if self.evidence.items else duels)

    cdef void take_any(self) noexcept nogil:
        """Plan a duel of each unfinished pair, so that a list ends whatever the prices say."""
        cdef int i, j
        for i in range(self.n):
            for j in range(i + 1, self.n):
                if self.free(i, j) > 0:
                    add_step(self.plan, i, j, 1)

    cdef void extend(self, int64_t at_least) noexcept nogil:
        """Price everything once, and plan at least so many more duels if they are free."""
        cdef int n = self.n, found = 0, spare = n - self.evidence.top, arm, trust, room
        cdef int64_t goal = self.plan.due + at_least
        self.pricings += 1
        self.certificates.terms.any_pending = self.all_held or self.plan.due
        self.certificates.choose(-1)
        # Pricing costs n squared, so a plan for many arms has to be longer.
        cdef double grown = FIRST_ROOM * n + ROOM_PER_DUEL * self.certificates.all_played
        cdef double least_room = PAIR_ROOM * n * n
        room = <int>max(min(grown, MOST_ROOM * n + least_room), least_room, <double>at_least)
        while found < self.evidence.top:
            arm = self.lacking.members[found] = self.certificates.next_cheapest()
            trust = <int>min(FIRST_TRUST + TRUST_PER_DUEL * self.certificates.played[arm], n)
            # An arm that has hardly been tried gets only a few duels, and the next
            # cheapest share the rest of the plan.
            if trust < min(room, n - 1) and spare > 0:
                self.lacking.clear()
                self.lacking.list_member(found)
                self.drop_unfree()
                if self.lacking.count > trust:
                    self.take(trust, 0)
                    room, spare = room - trust, spare - 1
                    continue
            found += 1
        self.certificates.own_h = self.lacking.list_all()
        self.drop_unfree()
        # Shorter plans pay only where the raised arms must win nearly all their pairs, and
        # a batch needs pairs to spread over.
        if at_least == 1 and self.certificates.own_h <= self.evidence.top + 1:
            self.lacking.put_off_safe_pairs(
                <int>max(least_room / 2, SPARED * n * (self.evidence.items == 0))
            )
        self.take(room, goal - self.plan.due)

    cdef void prepare(self, int64_t duels) noexcept nogil:
        """Make the plan hold so many duels, if they are free. There must be no winner yet."""
        if self.plan.due >= duels:
            return
        # A long plan is made in stages, each less hopeful about the pairs planned before.
        cdef int stages = max(1, min(16, 2000000 // (self.n * self.n))), shown = 0, k
        cdef int64_t stage = max((duels + stages - 1) // stages, min(duels, max(self.n // 2, 4)))
        cdef int64_t before = -1
        cdef const Step* steps = &self.plan.steps[0]
        self.plan.clear()
        while before < self.plan.due < duels:
            before, shown = self.plan.due, self.plan.length
            for k in range(shown):
                self.show_pending(steps[k].i, steps[k].j, steps[k].due)
            self.extend(max(min(stage, duels - before), self.least_plan))
        for k in range(shown):
            self.show_pending(steps[k].i, steps[k].j, 0)
        if self.plan.due == 0 and self.all_held == 0:
            self.take_any()

    def blocking(self, int favourite):
        """Return the unfinished pairs on which the arm's cheapest certificate lacks evidence."""
        cdef int k
        if not 0 <= favourite < self.n:
            raise IndexError(f"{favourite} is not among {self.n} arms")
        if self.n == 1:
            return []
        with cython.critical_section(self.evidence):
            self.certificates.terms.any_pending = self.all_held > 0
            self.certificates.choose(favourite)
            for k in range(self.evidence.top):
                self.lacking.members[k] = self.certificates.next_cheapest()
            self.lacking.list_all()
            keys = [self.lacking.keys[k] for k in range(self.lacking.count)]
        pairs = [divmod(key & PAIR_MASK, 1 << ARM_BITS) for key in keys]
        return [(i, j) for i, j in pairs if left_of(self.evidence, i, j) > 0]
