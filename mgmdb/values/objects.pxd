# What the ledger needs to know of CPython's objects, and a clock that it can read for each.

cdef extern from "Python.h":
    """
    static inline void mgmdb_untrack(PyObject* value) {
        if (PyObject_IS_GC(value)) PyObject_GC_UnTrack(value);
    }
    #define mgmdb_text_bytes(text) (PyUnicode_GET_LENGTH(text) * PyUnicode_KIND(text))
    #define mgmdb_holders_of_item(tuple, place) Py_REFCNT(PyTuple_GET_ITEM(tuple, place))
    #define mgmdb_holders(value) Py_REFCNT((PyObject*)(value))
    #define mgmdb_item_at(list, place) ((void*)PyList_GET_ITEM(list, place))
    #define mgmdb_is_integer(value) PyLong_CheckExact((PyObject*)(value))
    """
    void* item_at "mgmdb_item_at" (object items, Py_ssize_t place)
    bint is_integer "mgmdb_is_integer" (void* value)
    void untrack "mgmdb_untrack" (object value)
    Py_ssize_t text_bytes "mgmdb_text_bytes" (object text)
    Py_ssize_t holders "mgmdb_holders" (void* value)
    Py_ssize_t holders_of_item "mgmdb_holders_of_item" (object items, Py_ssize_t place)


cdef extern from "time.h":
    """
    static inline double mgmdb_rough_seconds(void) {
        struct timespec now;
    #ifdef CLOCK_MONOTONIC_COARSE
        clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    #else
        clock_gettime(CLOCK_MONOTONIC, &now);
    #endif
        return now.tv_sec + now.tv_nsec * 1e-9;
    }
    """
    double rough_seconds "mgmdb_rough_seconds" ()
