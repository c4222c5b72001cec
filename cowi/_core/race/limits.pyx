"""The bounds that the race reaches once it knows every pair. Compiled, for short simulations."""

from cowi._core.duels.sampler import ROUNDING

import numpy as np

cdef double MARGIN = ROUNDING / 2


cdef inline bint outweighs(double a, double b, double theta) noexcept:
    return a - theta * (a + b) > MARGIN


def final_bounds(
    const double[:, :] win not None,
    const double[:, :] tie not None,
    double tolerance,
    bint count_ties,
    bint finished,
):
    """Return (lower, upper), from each pair's chances or, if `finished`, its counts on a list."""
    cdef Py_ssize_t n = win.shape[0], j, k
    cdef double theta = 0.5 - tolerance, wins, ties, losses
    cdef bint does_not_beat, loses
    if not n == win.shape[1] == tie.shape[0] == tie.shape[1]:
        raise ValueError("win and tie must be square, and of one size")
    found = np.zeros((2, n))
    cdef double[:, ::1] bounds = found
    for j in range(n):
        for k in range(n):
            if j == k:
                continue
            wins, ties, losses = win[j, k], tie[j, k] * count_ties, win[k, j]
            does_not_beat = outweighs(losses, wins, theta) | outweighs(ties, wins, theta)
            does_not_beat |= finished and wins <= max(ties, losses)
            loses = outweighs(losses, wins, theta) & outweighs(losses, ties, theta)
            bounds[0, k] += 0.5 * (does_not_beat + loses)
            bounds[1, j] += 1 - 0.5 * (does_not_beat + loses)
    return found[0], found[1]
