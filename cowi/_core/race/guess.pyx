"""A quick best guess at the winner, from the prior that the sampling rule fits."""

from libc.math cimport INFINITY, M_PI_2, sqrt
from libc.string cimport memset

from cowi._core.race.certificates cimport Certificates
from cowi._core.race.evidence cimport left_of

cdef double DOUBT = 0.6  # times each variance; found by trial


cdef struct Votes:
    double seen, hoped  # those that it has, and with the prior's added


cdef inline double chance_ahead(Votes one, Votes other, double rest) noexcept nogil:
    """That one outcome is commoner than another, once `rest` times the votes hoped for follow."""
    cdef double lead = one.seen - other.seen + rest * (one.hoped - other.hoped)
    cdef double variance = rest * (1 + rest) * (one.hoped + other.hoped)
    cdef double z = lead / sqrt(DOUBT * variance + 1e-30)
    z += z * z * z / 4  # Then this is nearly the normal curve's area, and needs no library.
    return 0.5 + 0.5 * z / sqrt(z * z + M_PI_2)


cdef inline double expected_lead(Certificates self, int i, int j) noexcept nogil:
    """The chance that i wins the pair, less the chance that j does."""
    cdef double wins = self.evidence.wins[i, j], losses = self.evidence.wins[j, i]
    cdef double ties = self.evidence.ties[i, j], duels = self.prior.duels
    cdef double side = duels * (1 - self.prior.tie_rate) / 2
    cdef double tilt = max(-0.99, min(self.prior.strength[i] - self.prior.strength[j], 0.99))
    cdef Votes win = Votes(wins, wins + side * (1 + tilt))
    cdef Votes loss = Votes(losses, losses + side * (1 - tilt))
    cdef Votes tie = Votes(ties, ties + duels - 2 * side)
    cdef double rest = left_of(self.evidence, i, j) / (wins + ties + losses + duels)
    cdef double ahead = chance_ahead(win, loss, rest), behind = 1 - ahead
    if self.evidence.count_ties:
        ahead *= chance_ahead(win, tie, rest)
        behind *= chance_ahead(loss, tie, rest)
    return ahead - behind


cdef int best_guess(Certificates certificates) noexcept nogil:
    """The arm of highest expected score, among the certified ones if there are any."""
    cdef double* scores = certificates.scratch
    cdef int n = certificates.n, best = 0, i, j
    cdef bint any_certified = certificates.evidence.winner() >= 0
    cdef double lead
    certificates.kernels.fit_prior(certificates.table, n, &certificates.prior)
    memset(scores, 0, n * sizeof(double))
    for i in range(n):
        for j in range(i + 1, n):
            lead = expected_lead(certificates, i, j)
            scores[i] += lead
            scores[j] -= lead
        if any_certified and not certificates.evidence.is_certified[i]:
            scores[i] = -INFINITY
        if scores[i] > scores[best]:
            best = i
    return best
