cimport cython

from mgmdb.match.lists cimport IdList
from mgmdb.match.primitives cimport fetch
from mgmdb.match.sieves cimport Sieve
from mgmdb.storage.pointers cimport prefetch
from mgmdb.storage.runs cimport Runs, Side, first_run


cdef struct Remembered:
    int* ids
    int size  # Negative if the ids are followed by their weights and their total.
    int key


cdef class Relationships(IdList):
    cdef Side[2] sides
    cdef int side_count
    cdef int first_type
    cdef int last_type
    cdef unsigned char* type_mask
    cdef Sieve allowed
    cdef Sieve far_allowed
    cdef unsigned long long* row_mask
    cdef void* rows
    cdef int row_width
    cdef bint filtered

    cdef int _set_up(self, graph, reach, Sieve allowed) except -1
    cdef int _add_side(self, Runs runs) except -1
    cdef bint accepts(self, Side* side, Py_ssize_t slot) noexcept nogil
    cdef Py_ssize_t degree(self, int node) noexcept nogil
    cdef Py_ssize_t load_between(self, int near, int far) except -1 nogil


@cython.final
cdef class Neighbours(Relationships):
    cdef IdList bounds
    cdef bint weighed
    cdef bint simple
    cdef bint is_slice
    cdef int node
    cdef Py_ssize_t pieces
    cdef IdList piece
    cdef Remembered* memo
    cdef Py_ssize_t memo_size
    cdef Py_ssize_t memo_bytes
    cdef Py_ssize_t toil
    cdef int* block
    cdef Py_ssize_t block_used
    cdef Py_ssize_t block_size

    cdef Py_ssize_t load(self, int node) except -1 nogil
    cdef inline Py_ssize_t _slice(self, int node) noexcept nogil
    cdef Py_ssize_t _collect(self, int node) except -1 nogil
    cdef int _add_piece(self, Side* side, Py_ssize_t start, Py_ssize_t stop, int skipped) except -1 nogil
    cdef int _own(self, Py_ssize_t more) except -1 nogil
    cdef int _collapse(self) except -1 nogil
    cdef void _remember(self) noexcept nogil
    cdef int* _room_for(self, Py_ssize_t size) noexcept nogil


cdef inline void expect(Neighbours lists, int soon, int later, int latest) noexcept nogil:
    """Start to fetch what loading three nodes will read. Each look-up needs the one before."""
    cdef Remembered* entry
    if lists.memo:
        prefetch(lists.memo + (later & (lists.memo_size - 1)))
        entry = lists.memo + (soon & (lists.memo_size - 1))
        if entry.key == soon + 1:
            prefetch(entry.ids)
            prefetch(entry.ids + 16)
            return
    cdef Side* side = lists.sides
    prefetch(side.node_runs + latest)
    prefetch(side.run_types + side.node_runs[later])
    prefetch(side.run_starts + side.node_runs[later])
    cdef Py_ssize_t end = side.node_runs[soon + 1]
    cdef Py_ssize_t run = first_run(side.run_types, side.node_runs[soon], end, lists.first_type)
    cdef Py_ssize_t start = side.run_starts[run]
    if run < end:
        fetch(side.neighbours + start, side.run_starts[run + 1] - start)
