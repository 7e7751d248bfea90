from mgmdb.match.paths.ball cimport Ball
from mgmdb.match.paths.product cimport Marks, Move, Product, Span


cdef enum:
    EXHAUSTED = 0
    FOUND = 1
    PAUSED = 2


cdef struct Frame:
    int node
    int state
    int depth
    int marks
    int move
    Span runs
    Span slots
    Py_ssize_t next_limit  # As it was when the frame began.


cdef class Walker:
    cdef Product product
    cdef Marks marks
    cdef Ball left
    cdef Ball right
    cdef Ball probe
    cdef int way
    cdef int goal
    cdef bint guided
    cdef bint audits
    cdef bint counts
    cdef Py_ssize_t least
    cdef Py_ssize_t limit
    cdef Py_ssize_t longest
    cdef Py_ssize_t next_limit
    cdef Frame* frames
    cdef Py_ssize_t top
    cdef Py_ssize_t frame_capacity
    cdef int* nodes
    cdef int* relationships
    cdef int* legs
    cdef Py_ssize_t trail_capacity
    cdef Py_ssize_t length
    cdef long long weight
    cdef long long waste
    cdef long long next_audit
    cdef long long allowance
    cdef Py_ssize_t audited

    cdef int start(
        self, int way, int origin, int goal, Py_ssize_t least, Py_ssize_t limit
    ) except -1 nogil
    cdef int advance(self, long long pause_at) except -1 nogil
    cdef int reserve(self, Py_ssize_t length) except -1 nogil
    cdef void forgive(self) noexcept nogil
    cdef int _push(self, int node, int state, int depth) except -1 nogil
    cdef void _unwind(self, Py_ssize_t top) noexcept nogil
    cdef int _begin_move(self, Frame* frame) except -1 nogil
    cdef int _begin_run(self, Frame* frame) except -1 nogil
    cdef int _step(self, Frame* frame) except -1 nogil
    cdef bint _is_near_enough(self, int node, int state, Py_ssize_t depth) noexcept nogil
    cdef long long _count(self, Frame* frame, Move* move) noexcept nogil
    cdef int _audit(self) except -1 nogil
