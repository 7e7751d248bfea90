from mgmdb.match.primitives cimport lower_bound
from mgmdb.storage.pointers cimport prefetch
from mgmdb.storage.runs cimport Side, first_run


cdef enum:
    NO_EXIT = -2
    PASSED = 1


cdef struct Move:
    int target
    int here          # The test of the node that it leaves. A test of -1 passes all.
    int side          # 0 for outgoing, 1 for incoming, and -1 if it stays at its node.
    int there         # The test of the node that it reaches.
    int test          # The test of the relationship.
    int types         # A row of `type_masks`.
    int first_type
    int last_type
    int skips_loops   # An undirected hop is two moves, and takes a loop once.
    int leg
    int checked_hops  # How many hops the body has, if it ends here and has to be checked whole.
    int exit          # The test for ending the trail right after it, if there is just one way to.
    int countable     # Whether ranges of ids decide all of its tests.


cdef struct Test:
    int* bounds
    Py_ssize_t bound_count
    unsigned char* verdicts


cdef struct Span:
    int start
    int stop


cdef struct Focus:    # The nodes that a search is about to leave, the most urgent first.
    int way
    int* nodes
    Py_ssize_t count
    Py_ssize_t stride


cdef class Product:
    cdef Focus focus
    cdef (Move*)[2] kinds
    cdef int[2] kind_counts
    cdef (Move*)[2] moves
    cdef (int*)[2] first_moves
    cdef Side[2] sides
    cdef Test* tests
    cdef unsigned char* type_masks
    cdef Py_ssize_t type_count
    cdef Py_ssize_t node_count
    cdef Py_ssize_t state_count
    cdef bint simple
    cdef long long effort
    cdef long long next_poll
    cdef Py_ssize_t held
    cdef readonly Py_ssize_t reserved
    cdef object judge
    cdef object bodies
    cdef object context
    cdef list owners

    cdef int ask(self, int test, int id) except -1 nogil
    cdef int admits(self, Move* move, int way, int node, int* first) except -1 nogil
    cdef int poll(self) except -1 nogil
    cdef void* resize(self, void* block, Py_ssize_t old, Py_ssize_t new) except NULL nogil


cdef class Marks:
    cdef Product product
    cdef int* keys
    cdef int* links
    cdef int* heads
    cdef int count
    cdef int capacity

    cdef int grow(self) except -1 nogil


cdef inline int passes(Product product, int number, int id) except -1 nogil:
    if number < 0:
        return True
    cdef Test* test = product.tests + number
    if test.bound_count and not lower_bound(test.bounds, 0, test.bound_count, id + 1) & 1:
        return False
    if test.verdicts == NULL:
        return True
    if not test.verdicts[id]:
        product.ask(number, id)
    return test.verdicts[id] == PASSED


cdef inline Span runs_of(Product product, Move* move, int node) noexcept nogil:
    """The node's runs from the move's first type to its last."""
    cdef Side* side = &product.sides[move.side]
    cdef Span runs
    runs.stop = side.node_runs[node + 1]
    runs.start = first_run(side.run_types, side.node_runs[node], runs.stop, move.first_type)
    runs.stop = first_run(side.run_types, runs.start, runs.stop, move.last_type + 1)
    return runs


cdef inline Span narrowed(Product product, Side* side, Span slots, int number) noexcept nogil:
    """The slots of one run, less those at either end whose neighbours have the wrong labels."""
    if number < 0 or not product.tests[number].bound_count:
        return slots
    cdef Test* test = product.tests + number
    cdef int stop = test.bounds[test.bound_count - 1]
    slots.start = lower_bound(side.neighbours, slots.start, slots.stop, test.bounds[0])
    slots.stop = lower_bound(side.neighbours, slots.start, slots.stop, stop)
    return slots


cdef inline Span slots_of(Product product, Move* move, int run) noexcept nogil:
    cdef Side* side = &product.sides[move.side]
    cdef Span slots
    slots.start = slots.stop = side.run_starts[run]
    if product.type_masks[move.types * product.type_count + side.run_types[run]]:
        slots.stop = side.run_starts[run + 1]
    return narrowed(product, side, slots, move.there)


cdef inline void warm(Product product, int way, int node, int stage) noexcept nogil:
    """Reading a node's neighbours takes three loads, each of which needs the one before.

    Asking for stages 0, 1 and 2 of many nodes in turn lets their cache misses overlap.
    """
    cdef Side* side
    cdef int kind
    for kind in range(product.kind_counts[way]):
        side = &product.sides[product.kinds[way][kind].side]
        if stage == 0:
            prefetch(side.node_runs + node)
        elif stage == 1:
            prefetch(side.run_types + side.node_runs[node])
            prefetch(side.run_starts + side.node_runs[node])
        else:
            prefetch(side.neighbours + side.run_starts[side.node_runs[node]])


cdef inline int relationship_at(Side* side, int slot) noexcept nogil:
    return slot if side.relationships == NULL else side.relationships[slot]


cdef inline int node_mark(int node) noexcept nogil:
    return -2 - node


cdef inline int* chain_of(Marks marks, int key) noexcept nogil:
    return marks.heads + ((<unsigned int>key * 0x9E3779B1ULL >> 16) & (4 * marks.capacity - 1))


cdef inline bint is_marked(Marks marks, int key, int count) noexcept nogil:
    """Whether `key` is among the first `count` marks."""
    cdef int place = chain_of(marks, key)[0]
    while place >= 0 and (marks.keys[place] != key or place >= count):
        place = marks.links[place]
    return place >= 0


cdef inline int mark(Marks marks, int key) except -1 nogil:
    if marks.count == marks.capacity:
        marks.grow()
    cdef int* chain = chain_of(marks, key)
    marks.keys[marks.count] = key
    marks.links[marks.count] = chain[0]
    chain[0] = marks.count
    marks.count += 1
    return 0


cdef inline void unmark(Marks marks, int count) noexcept nogil:
    """Keep only the first `count` marks."""
    while marks.count > count:
        marks.count -= 1
        chain_of(marks, marks.keys[marks.count])[0] = marks.links[marks.count]


cdef inline bint is_barred(Marks marks, int relationship, int node, int count) noexcept nogil:
    """Whether the first `count` marks forbid a step to `node`."""
    if not count:
        return False
    if is_marked(marks, relationship, count):
        return True
    return marks.product.simple and is_marked(marks, node_mark(node), count)
