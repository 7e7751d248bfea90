from mgmdb.match.lists cimport IdList


cdef struct Side:
    int* node_runs
    int* run_types
    int* run_starts
    int* neighbours
    int* relationships
    unsigned char row_bit


cdef struct Remembered:
    int* ids
    unsigned long long* weights
    unsigned int total
    int size
    int key
    bint owned


cdef class Relationships(IdList):
    cdef Side[2] sides
    cdef int side_count
    cdef int first_type
    cdef int last_type
    cdef unsigned char* type_mask
    cdef IdList allowed
    cdef unsigned char* allowed_mask
    cdef unsigned char* row_mask
    cdef void* rows
    cdef int row_width
    cdef bint filtered

    cdef int _add_side(self, adjacency, unsigned char row_bit) except -1
    cdef bint accepts(self, Side* side, Py_ssize_t slot) noexcept nogil
    cdef Py_ssize_t degree(self, int node) noexcept nogil
    cdef Py_ssize_t load_between(self, int near, int far) except -1 nogil


cdef class Neighbours(Relationships):
    cdef IdList bounds
    cdef bint weighed
    cdef bint simple
    cdef int node
    cdef Py_ssize_t pieces
    cdef IdList piece
    cdef Remembered* memo
    cdef Py_ssize_t memo_size
    cdef Py_ssize_t memo_bytes
    cdef Py_ssize_t toil

    cdef Py_ssize_t load(self, int node) except -1 nogil
    cdef Py_ssize_t _collect(self, int node) except -1 nogil
    cdef int _add_piece(self, Side* side, Py_ssize_t start, Py_ssize_t stop, int skipped) except -1 nogil
    cdef int _own(self, Py_ssize_t more) except -1 nogil
    cdef int _collapse(self) except -1 nogil
    cdef void _remember(self) noexcept nogil
