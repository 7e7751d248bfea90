cimport cython
from libc.string cimport memcpy

from mgmdb.storage.narrow cimport Narrow, number_at


cdef struct Text:
    long long start
    long long size


cdef struct Probe:
    long long integer
    double floating
    bint right


@cython.final
cdef class Positions:
    cdef long long first
    cdef long long count
    cdef long long span
    cdef unsigned long long* words
    cdef int* ranks
    cdef int* listed
    cdef tuple arrays


@cython.final
cdef class Values:
    cdef Positions positions
    cdef Narrow stored
    cdef bint has_floats
    cdef double divisor


cdef inline int bit_count(unsigned long long word) noexcept nogil:
    word -= word >> 1 & 0x5555555555555555ULL
    word = (word & 0x3333333333333333ULL) + (word >> 2 & 0x3333333333333333ULL)
    return ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56


cdef inline long long position_of(Positions owners, long long owner) noexcept nogil:
    """-1 if it has no value. `owner` may be any number."""
    if not owners.first <= owner < owners.first + owners.span:
        return -1
    cdef long long offset = owner - owners.first
    cdef unsigned long long word
    if owners.words:
        # The owner's bit goes to the top, and those of later owners fall off.
        word = owners.words[offset >> 6] << (63 - (offset & 63))
        return owners.ranks[offset >> 6] + bit_count(word) - 1 if word >> 63 else -1
    if not owners.listed:
        return offset
    cdef long long low = 0
    cdef long long size = owners.count
    while size > 1:
        low += size >> 1 if owners.listed[low + (size >> 1)] <= owner else 0
        size -= size >> 1
    return low if owners.listed[low] == owner else -1


cdef inline long long integer_at(Values values, long long position) noexcept nogil:
    """A boolean, an integer or a code. It is unchecked: compare it, but do not index with it."""
    return number_at(values.stored, position)


cdef inline double float_at(Values values, long long position) noexcept nogil:
    cdef long long stored = number_at(values.stored, position)
    if values.divisor:
        return stored / values.divisor
    cdef double value
    memcpy(&value, &stored, 8)
    return value
