cimport cython
from libc.stdint cimport int64_t

from mgmdb.match.counting.vectors cimport Ledger, Vector, multiplied


@cython.final
cdef class Block:
    cdef Py_ssize_t capacity
    cdef int* nodes
    cdef unsigned long long* weights
    cdef int* live
    cdef int* spare
    cdef int* parents
    cdef unsigned long long* sums
    cdef unsigned long long total
    cdef int* numbers
    cdef unsigned long long* ones
    cdef list owners

    cdef void restart(self, Py_ssize_t size) noexcept nogil


@cython.final
cdef class Lists:
    cdef int** ids
    cdef int* sizes
    cdef list owners


cdef class Stage:
    cdef Stage following
    cdef Ledger ledger

    cdef int run(self, Block block, Py_ssize_t start, Py_ssize_t stop) except -1 nogil


@cython.final
cdef class Sweep:
    cdef Block block
    cdef Stage first
    cdef Ledger ledger

    cdef int64_t run(self, Vector source, Py_ssize_t start, Py_ssize_t stop) except -1 nogil


cdef inline Py_ssize_t weigh(
    Block block, Py_ssize_t kept, int row, unsigned long long factor, Ledger ledger
) noexcept nogil:
    """Multiply a row's weight, and put it after the `kept` live rows unless that leaves 0."""
    block.live[kept] = row
    block.weights[row] = multiplied(ledger, block.weights[row], factor)
    return kept + (factor != 0)
