# The ratio R of docs/explanation/race.md, in logs. Inline, since every vote passes here.

from libc.math cimport INFINITY, exp, fabs, log, log1p
from libc.stdint cimport int64_t

from cowi._core.kernels cimport cowi_log_gamma
from cowi._core.paper.ppr cimport log_beta_density


cdef inline double log_depletion(double x, double k) noexcept nogil:
    """Return the log of x (x - 1) ... (x - k + 1) over x to the power k."""
    cdef double rest = x - k
    if k <= 1:
        return 0
    if rest < 40:
        return cowi_log_gamma(x + 1) - cowi_log_gamma(rest + 1) - k * log(x)
    # Stirling's series, as the log-gammas of a long list lose the digits that matter.
    return (
        -(rest + 0.5) * log1p(-k / x) - k
        + (1 / x - 1 / rest) / 12
        - (1 / (x * x * x) - 1 / (rest * rest * rest)) / 360
    )


cdef inline double fresh_log_ratio(double theta, int64_t a, int64_t b) noexcept nogil:
    """Return log R for a over b, made negative where it is no evidence."""
    cdef double ratio = -log_beta_density(theta, a, b)
    return ratio if a > theta * (a + b) else -fabs(ratio)


cdef inline double list_log_ratio(
    double theta, int64_t a, int64_t b, int64_t left
) noexcept nogil:
    """The same on a list with so many items left, scaled to meet the same bars."""
    cdef double most = a + b + left, ratio, gain, mass
    if a > theta * most:
        return INFINITY
    ratio = fresh_log_ratio(theta, a, b)
    if a <= theta * (a + b):
        return ratio
    gain = (
        log_depletion(most, a + b)
        - log_depletion(theta * most, a)
        - log_depletion((1 - theta) * most, b)
    )
    # A shorter list might then explain the counts better. The margin is the rounding error.
    if gain < -1e-15 * (a + b):
        return -fabs(ratio)
    ratio += gain
    if theta == 0.5 or ratio <= 0:
        return ratio
    # The bars take e to be (R - theta) / (1 - theta), and here it is (R - mass) / (1 - mass).
    mass = theta * (a + b) / (a + b + 1)
    return ratio + log((1 - theta + (theta - mass) * exp(-ratio)) / (1 - mass))
