from libc.stdint cimport int64_t, uint16_t


cdef class StopFlag:
    cdef uint16_t raised


cdef class Watch:
    cdef StopFlag flag
    cdef int64_t countdown  # work left until the clock is read again
    cdef int64_t stride  # adapts, so that this is about every millisecond
    cdef double last_read, last_signal_check

    cdef int look_up(self) except -1 nogil


cdef inline int tick(Watch watch, int64_t work) except -1 nogil:
    """Note some work done, and raise if the run should end."""
    watch.countdown -= work
    return watch.look_up() if watch.countdown <= 0 else 0
