# Caches that a search can do without take their memory from an allowance, which all the threads of
# the process share. Each module that imports this has one of its own.

cdef extern from *:
    """
    static Py_ssize_t mgmdb_allowance;

    static inline void mgmdb_allow(Py_ssize_t size) {
        __atomic_add_fetch(&mgmdb_allowance, size, __ATOMIC_RELAXED);
    }

    static inline int mgmdb_claim(Py_ssize_t size) {
        if (__atomic_load_n(&mgmdb_allowance, __ATOMIC_RELAXED) < size) return 0;
        mgmdb_allow(-size);
        return 1;
    }
    """
    void allow "mgmdb_allow" (Py_ssize_t size) noexcept nogil
    bint claim "mgmdb_claim" (Py_ssize_t size) noexcept nogil
