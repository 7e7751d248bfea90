cimport cython

from mgmdb.match.counting.vectors cimport Ledger, Vector
from mgmdb.match.neighbours cimport Neighbours


cdef struct Entry:
    unsigned char* row
    int node
    int wasted


@cython.final
cdef class BitRows:
    cdef Neighbours lists
    cdef Entry* entries
    cdef Py_ssize_t entry_count
    cdef Py_ssize_t base
    cdef Py_ssize_t row_bytes
    cdef Py_ssize_t shortest
    cdef Py_ssize_t room
    cdef Py_ssize_t patience
    cdef Py_ssize_t wasted
    cdef unsigned char* row

    cdef bint _find(self, Py_ssize_t saving) noexcept nogil
    cdef void _fill(self, Entry* entry) noexcept nogil
    cdef int narrow(self, Vector result, Vector source, Ledger ledger) except -1 nogil
    cdef unsigned long long dot(self, Vector source, Ledger ledger) noexcept nogil


cdef inline bint has_row(BitRows rows, Vector source) noexcept nogil:
    """Whether the list now loaded is best met with `source` as a row of bits, which is ready."""
    cdef Py_ssize_t size = rows.lists.size
    if size < rows.shortest or size < 2 * source.size or rows.lists.weights or not source.ids:
        return False
    return rows._find(size - source.size)
