# distutils: sources = csrc/prior.c csrc/prices.c csrc/costs.c
"""Which certificate looks cheapest to finish.

A certificate is a score, `top` arms with their cheapest claims that raise them to it, and each
other arm's cheapest claims that bring it down to it. Prices only steer the sampling.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from cowi._core.race.evidence cimport AGAINST, FOR, SECOND, Evidence, Ratios
from cowi._core.race.prices cimport (COWI_WIDTH, cowi_fit_prior, cowi_pairs, cowi_price,
                                     cowi_sum_costs, cowi_tags)
from cowi._core.race.selection cimport select_lowest

import numpy as np

from cowi._core.race.network import sorting_network

# Found by a search over synthetic instances only. Each has a broad optimum.
cdef double OPTIMISM = 1.45  # standard errors by which an observed edge is raised
cdef double OPTIMISM_GROWTH = 0.092  # times log(duels a pair), so that no pair stays dropped
cdef double LIST_OPTIMISM = 0.52  # added on a list
cdef double OWN_DISCOUNT = 0.53  # an arm's own claims also count against its rivals
cdef double RIVAL_H = 0.5  # times the raised arm's h: a rival's ties raise its own h
cdef double BAR_MARGIN = -0.39  # added to the log evidence that the prices aim for

cdef enum:
    CACHE_LINE = 64


@cython.final
cdef class Certificates:
    def __init__(self, Evidence evidence not None):
        cdef int n = evidence.n, blocks = (n + COWI_WIDTH - 1) // COWI_WIDTH
        cdef size_t lanes = blocks * COWI_WIDTH, scores = 2 * n
        self.evidence, self.n, self.blocks, self.memory = evidence, n, blocks, []
        self.table = <cowi_pairs*>self.allocate(sizeof(cowi_pairs) * blocks * n)
        self.tags = <cowi_tags*>self.allocate(sizeof(cowi_tags) * blocks * scores)
        self.prior.strength = <float*>self.allocate(sizeof(float) * lanes * 4)
        self.prior.played = self.prior.strength + lanes
        self.prior.lead = self.prior.played + lanes
        self.prior.shrink = self.prior.lead + lanes
        self.costs.extra = <double*>self.allocate(sizeof(double) * scores * lanes)
        self.costs.lanes = <double*>self.allocate(sizeof(double) * scores * (2 * COWI_WIDTH + 4))
        self.costs.raising_factor = self.costs.lanes + scores * 2 * COWI_WIDTH
        self.costs.all_lowering = self.costs.raising_factor + scores
        self.costs.least_extra = self.costs.all_lowering + scores
        self.scratch = self.costs.least_extra + scores
        self.whole_network, self.halves_network = sorting_network(n), sorting_network(2 * n)
        self.terms.arms, self.terms.count_ties = n, evidence.count_ties
        self.terms.tolerance, self.terms.items = 0.5 - evidence.theta, evidence.items

    cdef void* allocate(self, size_t size) except NULL:
        """Zeros that start on a cache line, and last as long as this object."""
        cdef uint8_t[::1] block = np.zeros(size + CACHE_LINE, np.uint8)
        self.memory.append(block)
        return &block[-<size_t>&block[0] % CACHE_LINE]

    cdef void reset(self) noexcept nogil:
        memset(self.table, 0, sizeof(cowi_pairs) * self.blocks * self.n)
        self.own_h, self.halves = 1 + self.n // 8, False

    cdef void note(self, int i, int j, const Ratios* ratios) noexcept nogil:
        """Copy a pair's counts and evidence into the table."""
        cdef int64_t wins = self.evidence.wins[i, j], losses = self.evidence.wins[j, i]
        cdef int64_t ties = self.evidence.ties[i, j], played = wins + ties + losses
        cdef cowi_pairs* mine = block_of(self, i, j)
        cdef cowi_pairs* theirs = block_of(self, j, i)
        cdef unsigned me = <unsigned>i % COWI_WIDTH, them = <unsigned>j % COWI_WIDTH, k
        if self.evidence.items:
            played += self.evidence.skipped[i, j]
            self.halves |= played == self.evidence.items and wins == losses
        self.halves |= self.evidence.count_ties and ties > 0
        mine.wins[me] = theirs.losses[them] = wins
        mine.ties[me] = theirs.ties[them] = ties
        mine.losses[me] = theirs.wins[them] = losses
        mine.played[me] = theirs.played[them] = played
        for k in range(3):
            mine.progress[<int>AGAINST][k][me] = ratios.against_first[k]
            theirs.progress[<int>FOR][k][them] = ratios.against_first[k]
            theirs.progress[<int>AGAINST][k][them] = ratios.against_second[k]
            mine.progress[<int>FOR][k][me] = ratios.against_second[k]

    cdef void price(self) noexcept nogil:
        """Price every claim, and sum those of every arm and score. There are two arms or more."""
        cdef int n = self.n, own_h = min(self.own_h, n - 1), bar, step
        cdef int rival_h = min(n - own_h + 1 + <int>(RIVAL_H * own_h * self.halves), n - 1)
        cdef const double* own_bars = &self.evidence.bars[<int>FOR, <int>SECOND, 0]
        cdef const double* rival_bars = &self.evidence.bars[<int>AGAINST, 0, rival_h]
        cdef double discount = OWN_DISCOUNT / own_bars[own_h]
        cowi_fit_prior(self.table, n, &self.prior)
        self.terms.optimism = (
            OPTIMISM
            + OPTIMISM_GROWTH * log(1 + self.prior.all_played / (n * n))
            + LIST_OPTIMISM * (self.evidence.items > 0)
        )
        for bar in range(3):
            self.terms.bars[<int>FOR][bar] = self.evidence.bars[<int>FOR, bar, own_h] + BAR_MARGIN
            self.terms.bars[<int>AGAINST][bar] = rival_bars[bar * (n + 1)] + BAR_MARGIN
        if self.halves:
            self.terms.network = &self.halves_network[0, 0]
            self.terms.places, self.terms.comparisons = 2 * n, self.halves_network.shape[0]
        else:
            self.terms.network = &self.whole_network[0, 0]
            self.terms.places, self.terms.comparisons = n, self.whole_network.shape[0]
        cowi_price(self.table, &self.prior, &self.terms, self.tags)
        # A lower score implies a higher h than the prices assumed.
        for step in range(self.terms.places):
            self.costs.raising_factor[step] = (
                discount * own_bars[min(n - (step >> self.halves), n - 1)]
            )
        cowi_sum_costs(self.tags, &self.terms, &self.costs)

    cdef double cheapest_extras(self, const double* extra, int favourite) noexcept nogil:
        """The sum of the `top` lowest, with the favourite's among them if there is one."""
        cdef int arm, places = self.evidence.top - (favourite >= 0)
        cdef double total = 0
        for arm in range(self.n):
            self.scratch[arm] = extra[arm] + 1e-6 * arm  # Equal keys would slow the selection.
        if favourite >= 0:
            total, self.scratch[favourite] = extra[favourite], INFINITY
        select_lowest(self.scratch, self.n, places)
        for arm in range(places):
            total += self.scratch[arm]
        return total

    cdef void choose(self, int favourite) noexcept nogil:
        """Find the cheapest certificate, or the cheapest for the favourite if that is not -1."""
        cdef int top = self.evidence.top, full = (self.n - 1) << self.halves, best = full, step
        cdef size_t stride = self.blocks * COWI_WIDTH
        cdef double least = INFINITY, price
        self.price()
        for step in range(full, -1, -1):
            price = self.costs.all_lowering[step] + top * self.costs.least_extra[step]
            if price < least and (top > 1 or favourite >= 0):
                price = self.cheapest_extras(self.costs.extra + step * stride, favourite)
                price += self.costs.all_lowering[step]
            if price < least:
                least, best = price, step
        self.score = best if self.halves else 2 * best
        self.extra = self.costs.extra + best * stride
        if favourite >= 0:
            self.extra[favourite] = -INFINITY

    cdef int next_cheapest(self) noexcept nogil:
        """Return each arm in turn, the cheapest to have in the certificate first."""
        cdef int arm, best = 0
        for arm in range(self.n):
            if self.extra[arm] < self.extra[best]:
                best = arm
        self.extra[best] = INFINITY
        return best
