# distutils: sources = csrc/sets/choose.c csrc/sets/portable.c csrc/sets/avx2.c csrc/sets/neon.c
"""The C kernels for this processor. Only this module holds them."""

from cowi._core.kernels cimport cowi_fastest_kernels, cowi_kernels, cowi_portable_kernels

cdef const cowi_kernels* chosen = cowi_fastest_kernels()


cdef const cowi_kernels* chosen_kernels() noexcept nogil:
    return chosen


def instruction_set():
    return chosen.name.decode()


def use_portable(bint portable):
    """Choose the kernels of objects made from now on, so that tests can compare them."""
    global chosen
    chosen = &cowi_portable_kernels if portable else cowi_fastest_kernels()
