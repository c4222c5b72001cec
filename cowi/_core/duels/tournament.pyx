"""The matrices of the paper's classes. Built with NumPy, one took longer than a run on it."""

import numpy as np


def tournament(int n, const double[:, ::1] uniforms, double low, double high, int champion):
    """Each pair has a column of `uniforms`: its place from `low` to `high`, and a coin."""
    matrix = np.zeros((n, n))
    cdef double[:, ::1] win = matrix
    cdef Py_ssize_t pair = 0
    cdef int i, j
    cdef double[2] chances
    for i in range(n):
        for j in range(i + 1, n):
            chances[1] = low + (high - low) * uniforms[0, pair]
            chances[0] = 1 - chances[1]
            win[i, j] = chances[((uniforms[1, pair] < 0.5) | (i == champion)) & (j != champion)]
            win[j, i] = 1 - win[i, j]
            pair += 1
    return matrix
