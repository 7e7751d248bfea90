cimport cython
from libc.stdint cimport int64_t

from mgmdb.match.lists cimport IdList


@cython.final
cdef class Ledger:
    cdef unsigned long long modulus
    cdef readonly bint wrapped
    cdef Py_ssize_t effort
    cdef Py_ssize_t next_check
    cdef object checker

    cdef unsigned long long reduced(self, unsigned long long value) noexcept nogil
    cdef unsigned long long wide_product(self, unsigned long long a, unsigned long long b) noexcept nogil
    cdef int check(self) except -1 nogil


@cython.final
cdef class Vector(IdList):
    cdef int base
    cdef Py_ssize_t span
    cdef bint ordered
    cdef unsigned char* marks
    cdef unsigned long long* table
    cdef bint indexed
    cdef Py_ssize_t searched
    cdef Py_ssize_t reserved
    cdef list tables
    cdef IdList waiting
    cdef object context

    cdef void* _allocate(self, Py_ssize_t width) except NULL nogil
    cdef void clear(self) noexcept nogil
    cdef int index(self) except -1 nogil
    cdef int narrow(self, Vector source, IdList others, Ledger ledger) except -1 nogil
    cdef int64_t dot(self, IdList others, Ledger ledger) except -1 nogil
    cdef bint _probing_pays(self, Py_ssize_t probes) noexcept nogil
    cdef unsigned long long sum(self, Ledger ledger) noexcept nogil
    cdef int add(self, IdList others, unsigned long long weight, Ledger ledger) except -1 nogil
    cdef int _scatter(self, IdList others, unsigned long long weight, Ledger ledger) except -1 nogil
    cdef int extend(self, IdList others) except -1 nogil
    cdef int settle(self, Ledger ledger) except -1 nogil


cdef inline unsigned long long added(
    Ledger ledger, unsigned long long a, unsigned long long b
) noexcept nogil:
    return ledger.reduced(a + b) if a + b > ledger.modulus else a + b


cdef inline unsigned long long multiplied(
    Ledger ledger, unsigned long long a, unsigned long long b
) noexcept nogil:
    return ledger.wide_product(a, b) if (a | b) >> 32 or a * b > ledger.modulus else a * b


cdef inline int spend(Ledger ledger, Py_ssize_t effort) except -1 nogil:
    ledger.effort += effort
    return ledger.check() if ledger.effort > ledger.next_check else 0
