"""Hears of exceptions that ctypes, cffi and Numba cannot pass through C.

They hand each to `sys.unraisablehook` and return all the same, ctypes with whatever was in
memory. This is compiled so that neither Ctrl-C nor another thread can cut in.
"""

cimport cython

import sys
from _thread import get_ident

cdef dict LISTENERS = {}  # the innermost of each thread
cdef object GUARD = object()  # keeps them and the hook in step where Python has no GIL


cdef int begin(Listener listener) except -1:
    if not isinstance(sys.unraisablehook, Hook):
        sys.unraisablehook = Hook(sys.unraisablehook)
    listener.outer = LISTENERS.get(get_ident())
    LISTENERS[get_ident()] = listener
    return 0


cdef int end(Listener listener) except -1:
    if listener.outer is None:
        LISTENERS.pop(get_ident(), None)
    else:
        LISTENERS[get_ident()] = listener.outer
    if not LISTENERS and isinstance(hook := sys.unraisablehook, Hook):
        sys.unraisablehook = (<Hook>hook).previous
    return 0


cdef class Listener:
    """A `with` block that ends in the first exception lost by a callback in its thread."""

    def __enter__(self):
        with cython.critical_section(GUARD):
            begin(self)

    def __exit__(self, kind, error, traceback):
        with cython.critical_section(GUARD):
            end(self)
        if self.failed and error is None:
            raise self.error


cdef class Hook:
    cdef object previous

    def __cinit__(self, previous):
        self.previous = previous

    def __call__(self, lost):
        cdef Listener listener = LISTENERS.get(get_ident())
        if listener is None or not is_from_callback(lost):
            (self.previous or sys.__unraisablehook__)(lost)
        elif not listener.failed:
            listener.failed, listener.error = -1, lost.exc_value


cdef bint is_from_callback(lost) except -1:
    """A failed `__del__` comes the same way, and is no reason to end a run."""
    message = lost.err_msg or ""
    by_numba = type(lost.object) is str and lost.object.startswith("<numba.")
    return by_numba or "ctypes callback" in message or "cffi callback" in message
