from mgmdb.match.paths.product cimport Marks, Product


cdef struct Entry:
    int node
    int state
    int depth
    int parent        # The entry that it was first reached from,
    int relationship  # over this relationship, or -1 if the move stayed,
    int leg           # of this leg.


cdef class Ball:
    cdef Product product
    cdef Marks marks
    cdef int avoided
    cdef int way
    cdef int root
    cdef int radius
    cdef Entry* entries
    cdef int count
    cdef int head
    cdef Py_ssize_t capacity
    cdef int* table
    cdef Py_ssize_t table_size
    cdef bint direct
    cdef Py_ssize_t credit
    cdef int own_count
    cdef Py_ssize_t limit
    cdef bint complete

    cdef int reset(self, int way, int node, int state, int avoided) except -1 nogil
    cdef int grow(self) except -1 nogil
    cdef int touches(self, Ball other) except -1 nogil
    cdef void _warm_after(self, Py_ssize_t parent) noexcept nogil
    cdef int expand(self, int parent, Ball guide) except -1 nogil
    cdef int reach_into(self, Ball other, Py_ssize_t limit) except -1 nogil
    cdef int _expand_from(self, int parent, Ball guide) except -1 nogil
    cdef void retract(self) noexcept nogil
    cdef int _add(self, Entry entry, Ball guide) except -1 nogil
    cdef void _truncate(self, int count) noexcept nogil
    cdef int _make_room(self) except -1 nogil


cdef inline int* cell_of(Ball ball, int node, int state) noexcept nogil:
    """The cell of the table that holds the number of this entry, or else -1."""
    cdef unsigned long long place = state * ball.product.node_count + node
    if ball.direct:
        return ball.table + place
    place = place * 0x9E3779B97F4A7C15ULL >> 31
    cdef int* cell
    while True:
        cell = ball.table + (place & (ball.table_size - 1))
        if cell[0] < 0:
            return cell
        if ball.entries[cell[0]].node == node and ball.entries[cell[0]].state == state:
            return cell
        place += 1


cdef inline int find(Ball ball, int node, int state) noexcept nogil:
    return cell_of(ball, node, state)[0]


cdef inline int distance(Ball ball, int node, int state) noexcept nogil:
    cdef int number = find(ball, node, state)
    return -1 if number < 0 else ball.entries[number].depth


cdef inline bint is_whole(Ball ball) noexcept nogil:
    """Whether it holds all that its root can reach."""
    return ball.head == ball.own_count
