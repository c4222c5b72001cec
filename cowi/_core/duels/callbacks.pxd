cdef class Listener:
    cdef int failed  # 0 or -1; compiled loops read it after each call, without the GIL
    cdef object error
    cdef Listener outer  # the thread's listener before this one
