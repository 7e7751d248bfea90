cdef class Sieve:
    cdef bint passes(self, int element) noexcept nogil
