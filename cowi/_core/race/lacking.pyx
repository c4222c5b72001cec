"""The pairs on which the chosen certificate still lacks evidence."""

cimport cython
from libc.math cimport INFINITY, fabsf
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from cowi._core.kernels cimport COWI_WIDTH, cowi_floats, cowi_pairs, cowi_prior, cowi_tag_claim
from cowi._core.race.certificates cimport Certificates, block_of
from cowi._core.race.evidence cimport AGAINST, FOR
from cowi._core.race.plan cimport ARM_BITS, ARM_MASK, packed
from cowi._core.race.selection cimport select_lowest

import numpy as np

cdef float OWN_URGENCY = 0.015  # a raised arm's own pairs look this much less sampled
cdef float SAFETY = 2  # and those that it leads look more so, by the lead's squared z-score
cdef float PUT_OFF = 2  # its pairs that look so many times as sampled as another wait


cdef inline float urgency_of(int64_t key) noexcept nogil:
    cdef int32_t bits = key >> 32
    cdef float urgency
    memcpy(&urgency, &bits, sizeof(float))
    return urgency


cdef inline float safety(
    const cowi_pairs* pairs, const cowi_prior* prior, size_t arm, size_t other, bint count_ties
) noexcept nogil:
    """A factor that grows from 1 as the arm looks surer to beat the other."""
    cdef size_t lane = arm % COWI_WIDTH
    cdef float wins = pairs.wins[0][lane], losses = pairs.wins[1][lane]
    cdef float lead = wins - (max(losses, pairs.ties[lane]) if count_ties else losses)
    lead += prior.duels * (prior.strength[arm] - prior.strength[other])
    lead = (lead + fabsf(lead)) / <float>2  # 0 if negative, without a branch
    cdef float root = <float>1 + SAFETY * lead * lead / (wins + losses + prior.duels)
    return min(root * root, <float>1e12)


cdef inline void enter(Lacking self, int arm, int other, float price, bint is_own) noexcept nogil:
    cdef float* remaining = &self.remaining[min(arm, other), max(arm, other)]
    cdef const cowi_pairs* pairs = block_of(self.certificates, arm, other)
    cdef size_t lane = <unsigned>arm % COWI_WIDTH
    cdef int32_t bits
    if remaining[0]:
        remaining[0] += price
        return
    # Among equals, favour opponents that have been seen less.
    cdef float urgency = pairs.played[lane] + pairs.pending[lane] + (
        <float>1 - <float>1 / <float>(2 + self.certificates.played[other])
    )
    if is_own:
        urgency *= OWN_URGENCY * safety(
            pairs, &self.certificates.prior, arm, other, self.certificates.terms.count_ties
        )
    memcpy(&bits, &urgency, sizeof(float))
    self.keys[self.count] = <int64_t>bits << 32 | packed(arm, other)
    self.count += 1
    remaining[0] = <float>1 + price


cdef inline int list_row(
    Lacking self, int side, int arm, int needed, int h, uint8_t* claims
) noexcept nogil:
    """Add a row's cheapest claims to `claims`, list those that lack evidence, and return h.

    If every chosen claim cleared that h, the stopping rule would accept them all.
    """
    cdef size_t block = <unsigned>arm // COWI_WIDTH, lane = <unsigned>arm % COWI_WIDTH
    cdef cowi_floats* tags = self.certificates.tags[side] + block * self.certificates.terms.places
    cdef const int16_t* grades = &self.evidence.grades[side, arm, 0]
    cdef int used = 0, k, claim, added
    if side == AGAINST and not self.certificates.terms.halves:
        # Each tag is a whole pair, and nothing reads a rival's claims but for the members'.
        h = min(h - needed // 2, self.evidence.h[side, arm])
        while needed > 0:
            claim = cowi_tag_claim(tags[0][lane])
            needed -= 2 - claims[claim >> 1]
            if grades[claim] < h:
                enter(self, arm, claim >> 1, tags[0][lane], False)
            tags += 1
        return h
    while needed > 0:
        claim = cowi_tag_claim(tags[used][lane])
        added = max((claim & 1) + 1 - claims[claim >> 1], 0)
        claims[claim >> 1] += added
        needed -= added
        h -= (claim & 1) & (added > 0)
        used += 1
    h = min(h, self.evidence.h[side, arm])
    for k in range(used):
        claim = cowi_tag_claim(tags[k][lane])
        if grades[claim] < h:
            enter(self, arm, claim >> 1, tags[k][lane], side == FOR)
    return h


cdef inline void list_rival(Lacking self, int arm, int needed) noexcept nogil:
    cdef int h = self.n, top = self.evidence.top, k, member
    cdef uint8_t* claims = &self.claims[0]
    # The members' own claims against this arm come nearly free.
    for k in range(top):
        member = self.members[k]
        claims[member] = min(needed, self.own_claims[k, arm])
        needed -= claims[member]
        h -= claims[member] == 2
    h = list_row(self, AGAINST, arm, needed, h, claims)
    for k in range(top):
        member = self.members[k]
        if claims[member] and (
            self.evidence.grades[<int>AGAINST, arm, 2 * member + claims[member] - 1] < h
        ):
            enter(self, arm, member, 0, False)
        claims[member] = 0
    if self.certificates.terms.halves:
        memset(claims, 0, self.n)


@cython.final
cdef class Lacking:
    def __init__(self, Certificates certificates not None):
        cdef int n = certificates.n, top = certificates.evidence.top
        self.evidence, self.certificates, self.n = certificates.evidence, certificates, n
        self.keys = np.empty(n * n // 2 + 1, np.int64)
        self.remaining = np.zeros((n, n), np.float32)
        self.members = np.empty(top, np.int32)
        self.own_claims = np.empty((top, n), np.uint8)
        self.claims, self.is_member = np.zeros((2, n), np.uint8)

    cdef void clear(self) noexcept nogil:
        cdef int k, pair
        for k in range(self.count):
            pair = self.keys[k] & PAIR_MASK
            self.remaining[pair >> ARM_BITS, pair & ARM_MASK] = 0
        self.count = self.own_count = 0

    cdef int list_member(self, int member) noexcept nogil:
        """List what keeps an arm's lower bound from the score, and return the h it needs."""
        cdef uint8_t* claims = &self.own_claims[member, 0]
        memset(claims, 0, self.n)
        return list_row(self, FOR, self.members[member], self.certificates.score, self.n, claims)

    cdef int list_all(self) noexcept nogil:
        """List all that the certificate lacks, and return the h that its last member needs."""
        cdef int k, h = 1, needed = 2 * (self.n - 1) - self.certificates.score
        self.clear()
        memset(&self.is_member[0], 0, self.n)
        for k in range(self.evidence.top):
            self.is_member[self.members[k]] = True
            h = self.list_member(k)
        self.own_count = self.count
        for k in range(self.n):
            if self.evidence.accepted[<int>AGAINST, k] < needed and not self.is_member[k]:
                list_rival(self, k, needed)
        return h

    cdef void put_off_safe_pairs(self, int spared) noexcept nogil:
        """Keep only the most urgent own pairs, and at least `spared` of them.

        If the raised arm loses those, the others are never needed.
        """
        cdef int k, pair, kept = 0
        cdef float least = INFINITY
        select_lowest(&self.keys[0], self.own_count, spared)
        for k in range(self.own_count):
            least = min(least, urgency_of(self.keys[k]))
        for k in range(self.count):
            if not spared <= k < self.own_count or urgency_of(self.keys[k]) <= PUT_OFF * least:
                self.keys[kept] = self.keys[k]
                kept += 1
            else:
                pair = self.keys[k] & PAIR_MASK
                self.remaining[pair >> ARM_BITS, pair & ARM_MASK] = 0
        self.own_count -= self.count - kept
        self.count = kept
