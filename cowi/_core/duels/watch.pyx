"""How compiled loops notice Ctrl-C, at almost no cost and mostly without the GIL."""

from cpython.exc cimport PyErr_CheckSignals

from cowi._core.kernels cimport cowi_seconds, cowi_shared_load, cowi_shared_store

cdef double SECONDS_BETWEEN_SIGNAL_CHECKS = 0.1


class Stopped(Exception):
    """The loop's StopFlag was raised."""


cdef class StopFlag:
    """Ends loops in other threads, which signals never reach."""

    def set(self):
        cowi_shared_store(&self.raised, 1)

    def is_set(self):
        return cowi_shared_load(&self.raised) != 0

    def __reduce__(self):
        return StopFlag, ()


cdef class Watch:
    def __cinit__(self, StopFlag flag=None):
        self.flag = flag or StopFlag()
        self.stride = 1
        self.last_read = self.last_signal_check = cowi_seconds()

    cdef int look_up(self) except -1 nogil:
        cdef double now = cowi_seconds()
        if now - self.last_read < 0.001:
            self.stride = min(2 * self.stride, 1 << 16)
        else:
            self.stride = max(self.stride // 8, 1)
        self.countdown, self.last_read = self.stride, now
        if cowi_shared_load(&self.flag.raised):
            with gil:
                raise Stopped
        if now - self.last_signal_check > SECONDS_BETWEEN_SIGNAL_CHECKS:
            self.last_signal_check = now
            with gil:
                PyErr_CheckSignals()
        return 0
