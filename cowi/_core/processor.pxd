from cowi._core.kernels cimport cowi_kernels


cdef const cowi_kernels* chosen_kernels() noexcept nogil
