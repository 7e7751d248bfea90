# What the ledger needs to know of CPython's objects.

cdef extern from "Python.h":
    """
    static inline void mgmdb_untrack(PyObject* value) {
        if (PyObject_IS_GC(value)) PyObject_GC_UnTrack(value);
    }
    #define mgmdb_text_bytes(text) (PyUnicode_GET_LENGTH(text) * PyUnicode_KIND(text))
    #define mgmdb_holders_of_item(tuple, place) Py_REFCNT(PyTuple_GET_ITEM(tuple, place))
    #define mgmdb_holders(value) Py_REFCNT((PyObject*)(value))
    """
    void untrack "mgmdb_untrack" (object value)
    Py_ssize_t text_bytes "mgmdb_text_bytes" (object text)
    Py_ssize_t holders "mgmdb_holders" (void* value)
    Py_ssize_t holders_of_item "mgmdb_holders_of_item" (object items, Py_ssize_t place)
