cimport cython

from mgmdb.match.lists cimport IdList


cdef enum:  # What a step returns.
    DONE
    PAUSED
    SETTLED  # The input row needs no more matches.


@cython.final
cdef class State:
    cdef int* values
    cdef Py_ssize_t effort
    cdef Py_ssize_t budget
    cdef unsigned char* cancelled
    cdef int* starts
    cdef int* stops
    cdef Py_ssize_t depth
    cdef Py_ssize_t replayed
    cdef Py_ssize_t noted
    cdef IdList memory
    cdef list owners


cdef class Step:
    cdef State state
    cdef Step following

    cdef int precede(self, Step following) except -1
    cdef int run(self, unsigned long long weight) except -1 nogil
    cdef int take(self, Py_ssize_t choice, unsigned long long weight) except -1 nogil
    cdef int branch(self, Py_ssize_t choice, Py_ssize_t stop, unsigned long long weight) except -1 nogil
