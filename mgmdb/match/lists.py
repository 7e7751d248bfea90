# cython: cdivision=True, auto_pickle=False, binding=False
"""Sorted lists of ids, and their intersection."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.libc.stdlib import calloc, free, malloc, realloc
from cython.cimports.libc.string import memcpy
from cython.cimports.mgmdb.match.primitives import gallop, lower_bound, plus, times
from cython.cimports.mgmdb.storage.pointers import borrow

# One list has to be this many times longer than the other for galloping through it to win.
LOPSIDED = cython.declare(cython.Py_ssize_t, 32)


class IdList:
    """`ids[:size]`, in the list's own memory or in another's.

    An id stands for `weights[i]` matches, or for one if `weights` is NULL, and they add up to
    `total`. `version` changes whenever the ids do.
    """

    own_ids: cython.p_int
    own_weights: cython.p_ulonglong
    weights: cython.p_ulonglong
    capacity: cython.Py_ssize_t
    version: cython.longlong

    def __dealloc__(self) -> None:
        free(self.own_ids)
        free(self.own_weights)

    def view(self, array: Any) -> IdList:
        """Become an int32 array, with no copy."""
        self.owners: list = []
        self.ids = cython.cast(cython.p_int, borrow(array, 4, self.owners))
        self.size = self.total = len(array)
        return self

    def reserve(self, size: cython.Py_ssize_t) -> cython.int:
        """Make room for `size` ids in the list's own memory, keeping what is there."""
        if size <= self.capacity:
            return 0
        size = max(size, 2 * self.capacity, 16)
        ids: cython.p_void = realloc(self.own_ids, size * cython.sizeof(cython.int))
        if not ids:
            raise MemoryError
        self.own_ids = cython.cast(cython.p_int, ids)
        weights: cython.p_void = realloc(self.own_weights, size * cython.sizeof(cython.ulonglong))
        if not weights:
            raise MemoryError
        self.own_weights = cython.cast(cython.p_ulonglong, weights)
        self.capacity = size
        return 0


def ids_of(numbers: Sequence[int]) -> IdList:
    """A copy of a few Python integers, which nothing may change."""
    if not numbers:
        return _NO_IDS
    copy: IdList = IdList.__new__(IdList)
    copy.size = copy.total = len(numbers)
    block: cython.p_void = malloc(copy.size * cython.sizeof(cython.int))
    copy.ids = copy.own_ids = cython.cast(cython.p_int, block)
    if not copy.ids:
        raise MemoryError
    i: cython.Py_ssize_t
    for i in range(copy.size):
        copy.ids[i] = numbers[i]
    return copy


_NO_IDS = cython.declare(IdList, IdList())


class Intersection(IdList):
    """The ids that two lists share, with the products of their weights.

    `steady` changes less often than `fresh`, so it can pay to mark its ids in a table once and
    probe that with each `fresh`. All ids of both lie in `range(start, stop)`.
    """

    marks: cython.p_uchar
    steady_version: cython.longlong

    def __init__(self, steady: IdList, fresh: IdList, start: cython.int, stop: cython.int) -> None:
        self.steady = steady
        self.fresh = fresh
        self.base = start
        self.span = stop - start
        self.marked = IdList.__new__(IdList)
        self.probes = self.lifetime_probes = 0

    def __dealloc__(self) -> None:
        free(self.marks)

    def compute(self, low: cython.int, high: cython.int) -> cython.Py_ssize_t:
        """Intersect the lists, keeping the ids in `low..high`. Returns the effort that it took."""
        steady_size: cython.Py_ssize_t = self.steady.size
        ids: cython.p_int = self.fresh.ids
        size: cython.Py_ssize_t = self.fresh.size
        if high < self.base + self.span - 1:
            size = lower_bound(ids, 0, size, high + 1)
        if low > self.base:
            skipped: cython.Py_ssize_t = lower_bound(ids, 0, size, low)
            ids += skipped
            size -= skipped

        shorter: cython.Py_ssize_t = min(size, steady_size)
        if shorter >= self.capacity:
            self.reserve(shorter + 1)  # The loops write an id before they know whether it stays.
        out: cython.p_int = self.own_ids
        effort: cython.Py_ssize_t = LOPSIDED * shorter
        if size > LOPSIDED * steady_size:
            self.size = _by_galloping(self.steady.ids, steady_size, ids, size, out)
        elif self._mark_if_it_pays(size):
            self.size = _by_probing(self.marks, self.base, ids, size, out)
            effort = size
        elif steady_size > LOPSIDED * size:
            self.size = _by_galloping(ids, size, self.steady.ids, steady_size, out)
        else:
            self.size = _by_merging(ids, size, self.steady.ids, steady_size, out)
            effort = 3 * (size + steady_size)

        self.ids = out
        self.weights = cython.NULL
        self.total = self.size
        self.version += 1
        if self.steady.weights:
            self._weigh(self.steady)
        if self.fresh.weights:
            self._weigh(self.fresh)
        return effort

    def _mark_if_it_pays(self, probes: cython.Py_ssize_t) -> cython.int:
        """Whether `steady` is marked, now that it is to be probed `probes` more times.

        Neither the table nor the marking may cost more than the work that has been done without
        them. That keeps a small search small, however large the graph is.
        """
        if self.steady_version != self.steady.version:
            self.steady_version = self.steady.version
            self.probes = 0
        elif self.probes < 0:
            return True
        self.probes += probes + 1
        self.lifetime_probes += probes + 1
        size: cython.Py_ssize_t = self.steady.size
        if 4 * self.probes < size or 64 * self.lifetime_probes < self.span:
            return False
        if not self.marks:
            self.marks = cython.cast(cython.p_uchar, calloc(self.span, 1))
            if not self.marks:
                raise MemoryError
        _set_marks(self.marks, self.base, self.marked.own_ids, self.marked.size, 0)
        _set_marks(self.marks, self.base, self.steady.ids, size, 1)
        self.marked.reserve(size + 1)
        memcpy(self.marked.own_ids, self.steady.ids, size * cython.sizeof(cython.int))
        self.marked.size = size
        self.probes = -1
        return True

    def _weigh(self, other: IdList) -> cython.void:
        place: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        self.total = 0
        for i in range(self.size):
            place = gallop(other.ids, place, other.size, self.ids[i])
            so_far: cython.ulonglong = self.weights[i] if self.weights else 1
            self.own_weights[i] = times(so_far, other.weights[place])
            self.total = plus(self.total, self.own_weights[i])
        self.weights = self.own_weights


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _set_marks(
    marks: cython.p_uchar,
    base: cython.int,
    ids: cython.p_int,
    size: cython.Py_ssize_t,
    mark: cython.uchar,
) -> cython.void:
    i: cython.Py_ssize_t
    for i in range(size):
        marks[ids[i] - base] = mark


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _by_probing(
    marks: cython.p_uchar,
    base: cython.Py_ssize_t,
    ids: cython.p_int,
    size: cython.Py_ssize_t,
    out: cython.p_int,
) -> cython.Py_ssize_t:
    found: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    for i in range(size):
        node: cython.int = ids[i]
        out[found] = node
        found += marks[node - base]
    return found


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _by_merging(
    left: cython.p_int,
    left_size: cython.Py_ssize_t,
    right: cython.p_int,
    right_size: cython.Py_ssize_t,
    out: cython.p_int,
) -> cython.Py_ssize_t:
    found: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t = 0
    j: cython.Py_ssize_t = 0
    while i < left_size and j < right_size:  # With no branch inside: none could be predicted.
        a: cython.int = left[i]
        b: cython.int = right[j]
        out[found] = a
        found += a == b
        i += a <= b
        j += b <= a
    return found


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _by_galloping(
    few: cython.p_int,
    few_size: cython.Py_ssize_t,
    many: cython.p_int,
    many_size: cython.Py_ssize_t,
    out: cython.p_int,
) -> cython.Py_ssize_t:
    found: cython.Py_ssize_t = 0
    place: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    for i in range(few_size):
        place = gallop(many, place, many_size, few[i])
        if place == many_size:
            break
        out[found] = few[i]
        found += many[place] == few[i]
    return found
