# The few lines that kernels need inlined. Cython inlines across modules only from a .pxd file.

from mgmdb.storage.pointers cimport borrow, prefetch


cdef extern from *:
    """
    static inline int mgmdb_lowest_bit(unsigned long long word) {
    #ifdef __GNUC__
        return __builtin_ctzll(word);
    #else
        int place = 0;
        while (!(word >> place & 1)) place++;
        return place;
    #endif
    }
    """
    # The place of the lowest bit that is set, in a word that is not 0.
    int lowest_bit "mgmdb_lowest_bit" (unsigned long long word) noexcept nogil


# A weight is a number of matches. It sticks at 2**63, the first that Cypher cannot hold.

cdef inline unsigned long long too_many() noexcept nogil:
    return 1ULL << 63


cdef inline unsigned long long plus(unsigned long long a, unsigned long long b) noexcept nogil:
    return too_many() if a >= too_many() - b else a + b


cdef inline unsigned long long times(unsigned long long a, unsigned long long b) noexcept nogil:
    if (a | b) >> 31 and b and a > too_many() // b:
        return too_many()
    return a * b


cdef inline Py_ssize_t lower_bound(
    const int* ids, Py_ssize_t start, Py_ssize_t stop, int value
) noexcept nogil:
    """The first place in ids[start:stop] that holds at least `value`, or else `stop`."""
    cdef Py_ssize_t size = stop - start
    cdef Py_ssize_t half
    if size <= 0:
        return stop
    while size > 1:
        half = size >> 1
        start = start + half if ids[start + half - 1] < value else start
        size -= half
    return start + (ids[start] < value)


cdef inline Py_ssize_t gallop(
    const int* ids, Py_ssize_t start, Py_ssize_t stop, int value
) noexcept nogil:
    """As `lower_bound`, in time that grows with the distance from `start`."""
    cdef Py_ssize_t stride = 2
    while start + stride < stop and ids[start + stride - 1] < value:
        start += stride
        stride *= 2
    return lower_bound(ids, start, min(start + stride, stop), value)


cdef inline void fetch(const int* ids, Py_ssize_t size) noexcept nogil:
    """Start to fetch a list that is to be searched: all of a short one, or points of a long one."""
    cdef Py_ssize_t place = 0, stride = max(16, size >> 4)
    while place < size:
        prefetch(ids + place)
        place += stride
    prefetch(ids + size - 1)


cdef inline void cut(
    const int* ids, int low, int high, Py_ssize_t* start, Py_ssize_t* stop
) noexcept nogil:
    """Narrow ids[start:stop], which is not empty, to the ids in `range(low, high)`.

    The two searches go in step, so that neither waits for the other's reads.
    """
    cdef Py_ssize_t first = start[0], last = first, size = stop[0] - first, half
    if ids[first] >= low and ids[first + size - 1] < high:
        return
    fetch(ids + first, size)
    while size > 1:
        half = size >> 1
        first = first + half if ids[first + half - 1] < low else first
        last = last + half if ids[last + half - 1] < high else last
        size -= half
    start[0] = first + (ids[first] < low)
    stop[0] = last + (ids[last] < high)
