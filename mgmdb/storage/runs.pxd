# How a kernel reads the adjacency, and finds a type among a node's runs.

cimport cython


cdef struct Side:
    int* node_runs
    unsigned short* run_types
    int* run_starts
    int* neighbours
    int* relationships  # NULL when outgoing, where the slot is the relationship's id.
    bint is_incoming


@cython.final
cdef class Runs:
    cdef Side side
    cdef tuple arrays


cdef inline Py_ssize_t first_run(
    const unsigned short* run_types, Py_ssize_t start, Py_ssize_t stop, int type_id
) noexcept nogil:
    """The first of the runs `start:stop` whose type is at least `type_id`, or else `stop`."""
    cdef Py_ssize_t size = stop - start
    cdef Py_ssize_t half
    if size <= 0:
        return stop
    while size > 1:
        half = size >> 1
        start = start + half if run_types[start + half - 1] < type_id else start
        size -= half
    return start + (run_types[start] < type_id)
