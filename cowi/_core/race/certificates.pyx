# distutils: sources = csrc/prices.c
"""Which certificate looks cheapest to finish.

A certificate for arm i at score s is i's s cheapest claims, and enough claims against
each rival to bring it down to s. Prices only steer the sampling.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from cowi._core.race.evidence cimport (AGAINST, FOR, LOSS_OVER_TIE, LOSS_OVER_WIN,
                                       TIE_OVER_WIN, Evidence, kernel_floats)
from cowi._core.race.prices cimport COWI_STRIDE, cowi_price_row, cowi_row, cowi_tag_price

import numpy as np

cdef double ONE = 1 << 24  # the fixed-point unit

# Found by a search over synthetic instances only. Each has a broad optimum.
cdef double OPTIMISM = 1.65  # standard errors by which an observed edge is raised
cdef double OPTIMISM_GROWTH = 0.05  # times log(duels a pair), so that no pair stays dropped
cdef double SOFTNESS = 0.75  # standard errors over which an edge near 0 is kept positive
cdef double LARGEST_EDGE = 1.2
cdef double PRIOR_WEIGHT = 2.7  # times the prior duels that the spread of edges suggests
cdef double LEAN = 1.1  # how far the arms' records against others tilt their pair's prior
cdef double HALF_WEIGHT_DUELS = 16  # a pair with so many counts half in the survey
cdef double STRENGTH_PRIOR_PAIRS = 5  # even pairs added to each arm's record
cdef double OWN_DISCOUNT = 0.65  # the candidate's own claims also count against its rivals


@cython.final
cdef class Certificates:
    def __init__(self, Evidence evidence not None):
        cdef int n = evidence.n
        self.evidence, self.n, self.full = evidence, n, 2 * (n - 1)
        self.counts = kernel_floats((3, n, n))
        self.pending = kernel_floats((n, n))
        self.played, self.lead, self.weight = np.empty((3, n), np.int64)
        self.strength = kernel_floats((n,))
        self.tags = np.empty((2, n, 2 * n), np.int32)
        self.rivals, self.level_factor, self.spared, self.cheapest = np.empty((4, 2 * n))
        self.target, self.scratch = np.empty((2, 2 * (n + COWI_STRIDE)), np.int32)
        self.outlook.tolerance = 0.5 - evidence.theta
        self.outlook.softness, self.outlook.cap = SOFTNESS, LARGEST_EDGE
        self.reset()

    cdef void reset(self) noexcept nogil:
        cdef int arm
        memset(&self.counts[0, 0, 0], 0, sizeof(float) * 3 * self.n * self.n)
        memset(&self.pending[0, 0], 0, sizeof(float) * self.n * self.n)
        memset(&self.survey, 0, sizeof(Survey))
        for arm in range(self.n):
            self.played[arm] = self.lead[arm] = self.weight[arm] = 0
        self.total, self.own_h = 0, 1 + self.n // 8

    cdef void note(self, int i, int j, int sign) noexcept nogil:
        """Take a pair out of the sums (-1) before it changes, and put it back (1)."""
        cdef int64_t wins = self.evidence.wins[i, j], losses = self.evidence.wins[j, i]
        cdef int64_t ties = self.evidence.ties[i, j], duels = wins + ties + losses
        cdef double damped = duels + HALF_WEIGHT_DUELS, lead = wins - losses
        cdef double unit = ONE / damped, square_unit = unit / damped
        cdef int64_t weight = sign * <int64_t>(duels * unit)
        cdef int64_t fixed_lead = sign * <int64_t>(lead * unit)
        self.counts[0, i, j] = self.counts[2, j, i] = wins
        self.counts[1, i, j] = self.counts[1, j, i] = ties
        self.counts[2, i, j] = self.counts[0, j, i] = losses
        self.total += sign * duels
        self.played[i] += sign * duels
        self.played[j] += sign * duels
        self.weight[i] += weight
        self.weight[j] += weight
        self.lead[i] += fixed_lead
        self.lead[j] -= fixed_lead
        self.survey.weight += weight
        self.survey.ties += sign * <int64_t>(ties * unit)
        # The ratio of these two estimates the mean of (P(win) - P(loss)) squared.
        self.survey.spread += sign * <int64_t>((lead * lead - (wins + losses)) * square_unit)
        self.survey.spread_weight += sign * <int64_t>((duels - 1.0) * duels * square_unit)

    cdef void fit_prior(self) noexcept nogil:
        """Let the pairs seen so far say what to expect of a pair hardly seen."""
        cdef int arm
        cdef double tie_rate = (self.survey.ties + 0.1 * ONE) / (self.survey.weight + ONE)
        cdef double spread = (self.survey.spread + 0.2 * ONE) / (self.survey.spread_weight + ONE)
        self.outlook.count_ties = self.evidence.count_ties and self.survey.ties > 0
        self.outlook.tie_rate = tie_rate
        self.outlook.prior_duels = PRIOR_WEIGHT * max(0.5, (1 - tie_rate) / max(spread, 0.03) - 1)
        for arm in range(self.n):
            self.strength[arm] = self.lead[arm] / (self.weight[arm] + STRENGTH_PRIOR_PAIRS * ONE)

    cdef void price_row(self, int side, int arm) noexcept nogil:
        cdef cowi_row row
        cdef int h = min(self.own_h if side == FOR else self.n - self.own_h + 1, self.n - 1)
        row.arms, row.own = self.n, arm
        row.wins = &self.counts[2 if side == FOR else 0, arm, 0]
        row.ties = &self.counts[1, arm, 0]
        row.losses = &self.counts[0 if side == FOR else 2, arm, 0]
        row.pending = &self.pending[arm, 0]
        row.loss_over_win = &self.evidence.progress[side, <int>LOSS_OVER_WIN, arm, 0]
        row.tie_over_win = &self.evidence.progress[side, <int>TIE_OVER_WIN, arm, 0]
        row.loss_over_tie = &self.evidence.progress[side, <int>LOSS_OVER_TIE, arm, 0]
        row.strength, row.own_strength = &self.strength[0], self.strength[arm]
        row.lean = -LEAN if side == FOR else LEAN
        row.first_bar = self.evidence.bars[side, 0, max(h, 1)]
        row.second_bar = self.evidence.bars[side, 2, max(h, 1)]
        cowi_price_row(&row, &self.outlook, &self.tags[side, arm, 0], &self.scratch[0])

    cdef void price_arm(self, int arm) noexcept nogil:
        """Find the score at which the arm's certificate is cheapest."""
        cdef const int32_t* own = &self.tags[<int>FOR, arm, 0]
        cdef const int32_t* against = &self.tags[<int>AGAINST, arm, 0]
        cdef int full = self.full, s
        cdef double* spared = &self.spared[0]
        cdef double raising = 0, price
        # `rivals` includes this arm, which is spared the claims against it.
        spared[0] = 0
        for s in range(full):
            spared[s + 1] = spared[s] + cowi_tag_price(against[s])
        self.cheapest[arm], self.target[arm] = INFINITY, full
        for s in range(1, full + 1):
            raising += cowi_tag_price(own[s - 1])
            price = self.rivals[full - s] - spared[full - s] + raising * self.level_factor[s]
            if price < self.cheapest[arm]:
                self.cheapest[arm], self.target[arm] = price, s

    cdef int best(self) noexcept nogil:
        cdef int arm, best = 0
        for arm in range(self.n):
            if self.cheapest[arm] < self.cheapest[best]:
                best = arm
        return best

    cdef void price(self) noexcept nogil:
        """Fill `cheapest` and `target` for every arm."""
        cdef int arm, s, side, h
        cdef double spent
        cdef double duels_a_pair = <double>self.total / (self.n * self.n)
        cdef const double* bars = &self.evidence.bars[<int>FOR, 0, 0]
        cdef double assumed_bar = bars[min(self.own_h, self.n - 1)]
        cdef const int32_t* against
        self.fit_prior()
        self.outlook.optimism = OPTIMISM + OPTIMISM_GROWTH * log(1 + duels_a_pair)
        for side in range(2):
            for arm in range(self.n):
                self.price_row(side, arm)
        for s in range(self.full + 1):
            h = min(self.n - s // 2, self.n - 1)
            self.level_factor[s] = OWN_DISCOUNT * (bars[h] + 1) / (assumed_bar + 1)
            self.rivals[s] = 0
        for arm in range(self.n):
            spent, against = 0, &self.tags[<int>AGAINST, arm, 0]
            for s in range(self.full):
                spent += cowi_tag_price(against[s])
                self.rivals[s + 1] += spent
        for arm in range(self.n):
            self.price_arm(arm)
