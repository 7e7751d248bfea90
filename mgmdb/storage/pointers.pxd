# How every kernel gets at an array. Cython inlines across modules only from a .pxd file.

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer


cdef extern from *:
    """
    #if defined(__GNUC__)
    /* Without the empty asm, GCC drops a function that does nothing but prefetch. */
    #define mgmdb_fetch(address) do { __builtin_prefetch(address); __asm__ volatile(""); } while (0)
    #else
    #define mgmdb_fetch(address) ((void)(address))
    #endif
    """
    void prefetch "mgmdb_fetch" (const void* address) noexcept nogil


cdef inline void* address(object array, Py_ssize_t item_size) except? NULL:
    """Where the items of a contiguous array lie. The caller keeps the array alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void* items = view.buf
    cdef Py_ssize_t found = view.itemsize
    PyBuffer_Release(&view)
    if found != item_size:
        raise TypeError(f"A kernel needs items of {item_size} bytes, and was given {found}.")
    return items


cdef inline void* borrow(object array, Py_ssize_t item_size, list owners) except? NULL:
    """The address of a contiguous array, which `owners` then keeps alive."""
    owners.append(array)
    return address(array, item_size)


cdef inline unsigned char* bytes_of(object array) except? NULL:
    return <unsigned char*>address(array, 1)


cdef inline unsigned short* shorts_of(object array) except? NULL:
    return <unsigned short*>address(array, 2)


cdef inline int* ints_of(object array) except? NULL:
    return <int*>address(array, 4)


cdef inline long long* longs_of(object array) except? NULL:
    return <long long*>address(array, 8)


cdef inline unsigned long long* words_of(object array) except? NULL:
    return <unsigned long long*>address(array, 8)
