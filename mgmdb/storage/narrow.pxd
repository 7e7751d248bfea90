cimport cython
from libc.string cimport memcpy


cdef struct Integers:  # An array of any width
    void* items
    Py_ssize_t size
    Py_ssize_t count


cdef struct Fit:
    unsigned long long base
    unsigned long long step
    unsigned long long unit
    unsigned long long span  # The most that an item's bits have to hold


@cython.final
cdef class Narrow:
    cdef object words
    cdef object fault
    cdef unsigned char* bits
    cdef readonly Py_ssize_t count
    cdef Py_ssize_t width
    cdef unsigned long long mask
    cdef unsigned long long base
    cdef unsigned long long step
    cdef unsigned long long unit
    cdef unsigned long long most

    cdef long long checked(self, Py_ssize_t index) except *


cdef inline unsigned long long number_at(Narrow numbers, Py_ssize_t index) noexcept nogil:
    """The caller checks the index, and the result too if it is an id or an offset."""
    cdef Py_ssize_t bit = index * numbers.width
    cdef unsigned long long word
    memcpy(&word, numbers.bits + (bit >> 3), 8)
    return numbers.base + numbers.step * index + numbers.unit * (word >> (bit & 7) & numbers.mask)


cdef inline void store(Integers array, Py_ssize_t index, unsigned long long number) noexcept nogil:
    if array.size == 8:
        (<unsigned long long*>array.items)[index] = number
    elif array.size == 4:
        (<unsigned int*>array.items)[index] = number
    else:
        (<unsigned char*>array.items)[index] = number
