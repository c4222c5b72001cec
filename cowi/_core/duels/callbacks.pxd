cdef class Listener:
    cdef int failed  # read by compiled loops, without the GIL, after each call
    cdef object error
    cdef Listener outer  # the thread's listener before this one
