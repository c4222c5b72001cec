"""The race's sampling rule: duel where the cheapest certificate still lacks evidence."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from cowi._core.race.certificates cimport Certificates
from cowi._core.race.evidence cimport AGAINST, FOR, Evidence
from cowi._core.race.prices cimport cowi_tag_claim, cowi_tag_price

import numpy as np

# Found as the constants in certificates.pyx were. Larger steps are quicker, and cost duels.
cdef double STEP_OF_PLAYED = 0.12  # a pair's next step, as a share of its duels so far
cdef double STEP_OF_REMAINING = 0.3  # and at most, as a share of those still expected
cdef double OWN_URGENCY = 0.05  # the candidate's own pairs look this much less sampled
cdef double FIRST_TRUST = 2  # pairs planned for a candidate that has never duelled
cdef double TRUST_PER_DUEL = 0.8

cdef enum:
    MOST_DUE = 1 << 22  # for one pair; a float holds such counts exactly


cdef void select_lowest(int64_t* keys, int size, int count) noexcept nogil:
    """Move the `count` lowest of some distinct keys to the front (quickselect)."""
    cdef int low = 0, high = size, k, split
    cdef int64_t pivot, key
    while low < count < high:
        k = (low + high) // 2
        pivot, keys[k] = keys[k], keys[high - 1]
        split = low
        for k in range(low, high - 1):
            key = keys[k]
            keys[k] = keys[split]
            keys[split] = key
            split += key < pivot
        keys[high - 1] = keys[split]
        keys[split] = pivot
        if split < count:
            low = split + 1
        else:
            high = split


@cython.final
cdef class Planner:
    def __init__(self, Evidence evidence not None):
        cdef int n = evidence.n
        self.evidence, self.certificates, self.n = evidence, Certificates(evidence), n
        self.queue = np.empty(n * n // 2 + 1, np.int32)
        self.queued = np.zeros((n, n), np.uint8)
        self.lacking = np.empty(n * n // 2 + 1, np.int64)
        self.remaining = np.zeros((n, n), np.float32)
        self.held, self.released = np.zeros((n, n), np.int32), -1
        self.own_claims, self.claims = np.empty((2, n), np.uint8)

    cdef void clear(self) noexcept nogil:
        cdef int k, i, j
        for k in range(self.length):
            i, j = self.queue[k] // self.n, self.queue[k] % self.n
            self.certificates.pending[i, j] = self.certificates.pending[j, i] = 0
            self.queued[i, j] = False
        self.length = self.cursor = self.due = 0

    cdef void enqueue(self, int i, int j, int duels) noexcept nogil:
        """Plan more duels for a pair with i < j."""
        if not self.queued[i, j]:
            self.queued[i, j] = True
            self.queue[self.length] = i * self.n + j
            self.length += 1
        self.certificates.pending[i, j] += duels
        self.certificates.pending[j, i] += duels
        self.due += duels

    cdef int64_t free(self, int i, int j) noexcept nogil:
        """How many more duels of the pair can be planned."""
        return self.evidence.left(i, j) - self.held[i, j] - <int>self.certificates.pending[i, j]

    cdef void hold(self, int i, int j, int change) noexcept nogil:
        self.held[i, j] += change
        self.held[j, i] += change
        self.all_held += change
        if change < 0:
            self.released = min(i, j) * self.n + max(i, j)
        elif self.certificates.pending[i, j] > 0:
            self.enqueue(min(i, j), max(i, j), -1)

    cdef void add(self, int i, int j, const int64_t* tally, int64_t skips) noexcept nogil:
        """Count some duels. Any that were not planned make the plan out of date."""
        cdef int64_t duels = tally[0] + tally[1] + tally[2] + skips
        self.certificates.note(i, j, -1)
        self.evidence.add(i, j, tally, skips)
        self.certificates.note(i, j, 1)
        if duels == 1 and self.released == min(i, j) * self.n + max(i, j):
            self.released = -1
            if self.free(i, j) < 0:
                self.clear()
        elif duels > self.certificates.pending[i, j]:
            self.clear()
        else:
            self.certificates.pending[i, j] -= duels
            self.certificates.pending[j, i] -= duels
            self.due -= duels

    cdef int list_row(self, int side, int arm, int needed, int candidate) noexcept nogil:
        """Choose a row's cheapest claims, list those that lack evidence, and return h."""
        cdef const int32_t* tags = &self.certificates.tags[side, arm, 0]
        cdef const int16_t* grades = &self.evidence.grades[side, arm, 0]
        cdef uint8_t* claims = &self.own_claims[0] if side == FOR else &self.claims[0]
        cdef int n = self.n, h = n, used = 0, k, claim, other, i, j
        cdef int32_t bits
        cdef float urgency
        memset(claims, 0, n)
        if side == AGAINST:  # The candidate's own claims against this rival come free.
            claims[candidate] = min(needed, self.own_claims[arm])
            needed -= claims[candidate]
            h -= claims[candidate] == 2
        while needed > 0:
            claim = cowi_tag_claim(tags[used])
            used += 1
            if claims[claim >> 1] == claim & 1:
                claims[claim >> 1] += 1
                needed -= 1
                h -= claim & 1
        # If every chosen claim cleared this h, the stopping rule would accept them all.
        h = min(h, self.evidence.h[side, arm])
        for k in range(used + (side == AGAINST)):
            if k < used:
                claim = cowi_tag_claim(tags[k])
            elif claims[candidate]:
                claim = 2 * candidate + claims[candidate] - 1
            else:
                break
            if grades[claim] >= h:
                continue
            other = claim >> 1
            i, j = min(arm, other), max(arm, other)
            if self.free(i, j) <= 0:
                continue
            if self.remaining[i, j] == 0:
                urgency = (
                    self.certificates.counts[0, i, j]
                    + self.certificates.counts[1, i, j]
                    + self.certificates.counts[2, i, j]
                    + self.certificates.pending[i, j]
                    + self.held[i, j]
                    # Among equals, favour opponents that have been seen less.
                    + 1 - 1 / (2.0 + self.certificates.played[other])
                ) * (OWN_URGENCY if side == FOR else 1)
                memcpy(&bits, &urgency, sizeof(float))
                self.lacking[self.lacking_count] = (<int64_t>bits << 32) + i * n + j
                self.lacking_count += 1
                self.remaining[i, j] = 1
            if k < used:
                self.remaining[i, j] += cowi_tag_price(tags[k])
        return h

    cdef void list_lacking(self, int candidate, bint rivals) noexcept nogil:
        cdef int target = self.certificates.target[candidate], k, pair
        cdef int needed = self.certificates.full - target
        for k in range(self.lacking_count):
            pair = self.lacking[k] & 0x7FFFFFFF
            (&self.remaining[0, 0])[pair] = 0
        self.lacking_count = 0
        self.list_row(FOR, candidate, target, candidate)
        for k in range(self.n if rivals else 0):
            if k != candidate and self.evidence.accepted[<int>AGAINST, k] < needed:
                self.list_row(AGAINST, k, needed, candidate)

    cdef void take(self, int count, int64_t at_least) noexcept nogil:
        """Plan the `count` most urgent listed pairs, with `at_least` duels in all."""
        cdef int k, i, j, pair
        cdef double played, step
        count = min(count, self.lacking_count)
        select_lowest(&self.lacking[0], self.lacking_count, count)
        for k in range(count):
            pair = self.lacking[k] & 0x7FFFFFFF
            i, j = pair // self.n, pair % self.n
            played = self.evidence.wins[i, j] + self.evidence.wins[j, i] + self.evidence.ties[i, j]
            step = 1 + min(STEP_OF_PLAYED * played, STEP_OF_REMAINING * self.remaining[i, j])
            step = min(step, <double>MOST_DUE)
            step = max(<int>step, <int>((at_least + k) // count))
            self.enqueue(i, j, min(<int64_t>step, self.free(i, j)))

    cdef void take_any(self, int64_t at_least) noexcept nogil:
        """Plan a step for every pair that has items free."""
        cdef int i, j
        for i in range(self.n):
            for j in range(i + 1, self.n):
                if self.free(i, j) > 0:
                    self.enqueue(i, j, 1)

    cdef void extend(self, int64_t at_least) noexcept nogil:
        """Price everything once, and plan at least so many more duels."""
        cdef int n = self.n, candidate, trust
        # Pricing costs n squared, so a plan for many arms has to be longer.
        cdef int room = max(n, n * n // 100, <int>at_least)
        cdef int64_t goal = self.due + at_least, played
        self.evidence.winner()
        self.certificates.price()
        candidate = self.certificates.best()
        self.certificates.own_h = min(n - self.certificates.target[candidate] // 2, n - 1)
        # A candidate that has hardly been tried gets only a few duels, and the next
        # best share the rest of the plan.
        for _ in range(n):
            played = self.certificates.played[candidate]
            trust = <int>min(FIRST_TRUST + TRUST_PER_DUEL * played, <double>n)
            if trust >= min(room, n - 1):
                break
            self.list_lacking(candidate, False)
            if self.lacking_count <= trust:
                break
            self.take(trust, 0)
            room -= trust
            self.certificates.cheapest[candidate] = INFINITY
            candidate = self.certificates.best()
        if self.due < goal or self.certificates.cheapest[candidate] < INFINITY:
            self.list_lacking(candidate, True)
            self.take(room, goal - self.due)

    cdef void prepare(self, int64_t duels) noexcept nogil:
        """Make sure that the plan holds so many duels. There must be no winner yet."""
        # A long plan is made in stages, each less hopeful about the pairs planned before.
        cdef int stages = max(1, min(16, 2000000 // (self.n * self.n)))
        cdef int64_t stage = max((duels + stages - 1) // stages, min(duels, self.n // 2))
        cdef int64_t before
        if self.due >= duels:
            return
        self.clear()
        while self.due < duels:
            before = self.due
            if self.evidence.top == 1:
                self.extend(min(stage, duels - self.due))
            if self.due == before:
                self.take_any(duels)
            if self.due == before:
                break

    cdef int front(self, int* i, int* j) noexcept nogil:
        """Write the next pair to duel, and return how many duels it is due."""
        self.prepare(1)
        if self.due == 0:
            return 0
        while (&self.certificates.pending[0, 0])[self.queue[self.cursor]] == 0:
            self.cursor += 1
        i[0], j[0] = self.queue[self.cursor] // self.n, self.queue[self.cursor] % self.n
        return <int>self.certificates.pending[i[0], j[0]]

    cdef int batch(self, int32_t* pairs, int size) noexcept nogil:
        """Write `size` pairs as i * n + j, dealt round the plan."""
        cdef const float* pending = &self.certificates.pending[0, 0]
        cdef int filled = 0, start = 0, end, lap = 0, k
        self.prepare(size)
        size = min(size, self.due)
        for k in range(self.cursor, self.length):
            if pending[self.queue[k]] > 0 and filled < size:
                pairs[filled] = self.queue[k]
                filled += 1
        # Each later lap repeats those pairs of the last one that are due more.
        while filled < size:
            end, lap = filled, lap + 1
            for k in range(start, end):
                if pending[pairs[k]] > lap and filled < size:
                    pairs[filled] = pairs[k]
                    filled += 1
            start = end
        return size

    def blocking(self, int candidate):
        """Return the pairs on which the arm's cheapest certificate lacks evidence."""
        cdef int k
        self.clear()
        self.evidence.winner()
        self.certificates.price()
        self.list_lacking(candidate, True)
        return [
            divmod(<int>(self.lacking[k] & 0x7FFFFFFF), self.n)
            for k in range(self.lacking_count)
        ]
