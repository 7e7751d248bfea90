cdef class IdList:
    cdef int* ids
    cdef unsigned long long* weights
    cdef Py_ssize_t size
    cdef unsigned long long total
    cdef long long version
    cdef int* own_ids
    cdef unsigned long long* own_weights
    cdef Py_ssize_t capacity
    cdef list owners

    cpdef IdList view(self, array)
    cdef int reserve(self, Py_ssize_t size) except -1 nogil


cdef IdList ids_of(numbers)


cdef class Intersection(IdList):
    cdef IdList steady
    cdef IdList fresh
    cdef int base
    cdef Py_ssize_t span
    cdef unsigned char* marks
    cdef IdList marked
    cdef long long steady_version
    cdef Py_ssize_t probes
    cdef Py_ssize_t lifetime_probes

    cdef Py_ssize_t compute(self, int low, int high) except -1 nogil
    cdef int _mark_if_it_pays(self, Py_ssize_t probes) except -1 nogil
    cdef void _weigh(self, IdList other) noexcept nogil
