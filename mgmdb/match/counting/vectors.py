# cython: cdivision=True, auto_pickle=False, binding=False
"""Weights on graph nodes, and the exact arithmetic that they are kept in."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.mgmdb.match.counting.vectors import added, multiplied
from cython.cimports.mgmdb.match.lists import IdList
from cython.cimports.mgmdb.match.primitives import borrow, lower_bound, prefetch

# A binary search costs about as much as this many probes of a table.
SEARCH = cython.declare(cython.Py_ssize_t, 16)
SHORT_LIST = cython.declare(cython.Py_ssize_t, 32)
MOST_WAITING = cython.declare(cython.Py_ssize_t, 512)
CACHED_SPAN = 100_000
EFFORT_BETWEEN_CHECKS = cython.declare(cython.Py_ssize_t, 10_000_000)


class Ledger:
    """One thread's arithmetic and effort.

    A weight above `modulus`, which is below 2**63, is reduced to 1..modulus, and `wrapped` is set.
    So 0 always means that there is no match. `checker` is called now and then, and may raise.
    """

    next_check: cython.Py_ssize_t
    effort: cython.Py_ssize_t  # Roughly, nanoseconds.

    def __init__(self, modulus: int, checker: Any) -> None:
        self.modulus = modulus
        self.checker = checker
        self.next_check = EFFORT_BETWEEN_CHECKS

    def reduced(self, value: cython.ulonglong) -> cython.ulonglong:
        self.wrapped = True
        return (value - 1) % self.modulus + 1

    def wide_product(self, a: cython.ulonglong, b: cython.ulonglong) -> cython.ulonglong:
        if not b or a <= self.modulus // b:
            return a * b
        a, b = max(a, b), min(a, b)
        product: cython.ulonglong = 0
        while b:
            if b & 1:
                product = self.reduced(product + a)
            a = self.reduced(a + a)
            b >>= 1
        return product

    def check(self) -> cython.int:
        self.next_check = self.effort + EFFORT_BETWEEN_CHECKS
        with cython.gil:
            self.checker()
        return 0


class Vector(IdList):
    """Distinct nodes in `range(start, stop)`, each with a weight above 0.

    With no `ids` it is the whole range. While it is `indexed`, a node's weight can be read from
    `table`; or from `marks`, if all the weights are 1.
    """

    ids: cython.p_int
    weights: cython.p_ulonglong
    marks: cython.p_uchar
    table: cython.p_ulonglong
    indexed: cython.bint
    searched: cython.Py_ssize_t
    reserved: cython.Py_ssize_t

    def __init__(self, start: cython.int, stop: cython.int, context: Any) -> None:
        self.base = start
        self.span = stop - start
        self.context = context
        self.ordered = True
        self.tables: list = []
        if self.span > CACHED_SPAN:
            self.waiting = IdList()
            self.waiting.reserve(MOST_WAITING + SHORT_LIST)
            self.waiting.ids = self.waiting.own_ids
            self.waiting.weights = self.waiting.own_weights

    def __len__(self) -> int:
        return self.size

    def hold(self, ids: Any) -> Vector:
        """Become these sorted ids, or if None the whole range."""
        if ids is None:
            self.size = self.span
        else:
            self.view(ids)
        return self

    def share(self) -> None:
        """Index it now, so that the threads which narrow by it only read it."""
        with cython.nogil:
            self.index()

    def absorb(self, other: Vector, ledger: Ledger) -> None:
        """Take in what another thread has added up, or kept, in the same pass."""
        with cython.nogil:
            if self.table:
                self.add(other, 1, ledger)
            elif other.size:
                self.extend(other)

    def arrays(self) -> tuple[Any, Any]:
        """The nodes in ascending order, and their weights."""
        ids = np.arange(self.base, self.base + self.size, dtype=np.int32)
        weights = np.ones(self.size, np.uint64)
        if self.size and self.ids:
            memcpy(borrow(ids, 4, []), self.ids, 4 * self.size)
        if self.size and self.weights:
            memcpy(borrow(weights, 8, []), self.weights, 8 * self.size)
        if self.ordered:
            return ids, weights
        order = ids.argsort(kind="stable")
        return ids[order], weights[order]

    def account(self) -> int:
        """Put the list itself on the query's account, as its tables are. Returns all its bytes."""
        self.reserved += 12 * self.capacity
        self.context.reserve(12 * self.capacity)
        return self.reserved

    def release(self) -> None:
        self.context.release(self.reserved)
        self.reserved = 0

    def _allocate(self, width: cython.Py_ssize_t) -> cython.p_void:
        """Zeros from numpy, which asks for huge pages. Only the pages that are touched cost."""
        with cython.gil:
            self.reserved += width * self.span
            self.context.reserve(width * self.span)
            return borrow(np.zeros(width * self.span, np.uint8), 1, self.tables)

    def clear(self) -> cython.void:
        ids: cython.p_int = self.ids
        base: cython.Py_ssize_t = self.base
        marks: cython.p_uchar = self.marks
        table: cython.p_ulonglong = self.table
        i: cython.Py_ssize_t
        if self.indexed and not self.weights:
            for i in range(self.size):
                marks[ids[i] - base] = 0
        elif self.indexed and 8 * self.size > self.span:
            memset(table, 0, 8 * self.span)
        elif self.indexed:
            for i in range(self.size):
                table[ids[i] - base] = 0
        self.size = self.searched = 0
        self.indexed = False

    def index(self) -> cython.int:
        if self.indexed:
            return 0
        ids: cython.p_int = self.ids
        base: cython.Py_ssize_t = self.base
        i: cython.Py_ssize_t
        if self.weights:
            if not self.table:
                self.table = cython.cast(cython.p_ulonglong, self._allocate(8))
            for i in range(self.size):
                self.table[ids[i] - base] = self.weights[i]
        else:
            if not self.marks:
                self.marks = cython.cast(cython.p_uchar, self._allocate(1))
            marks: cython.p_uchar = self.marks
            for i in range(self.size):
                marks[ids[i] - base] = 1
        self.indexed = True
        return 0

    def _probing_pays(self, probes: cython.Py_ssize_t) -> cython.bint:
        """The index may cost no more than the searches that have been made without it."""
        if probes > SEARCH * self.size:
            return False
        if self.indexed or not self.ordered:
            return True
        self.searched += SEARCH * min(probes, self.size)
        return self.searched > 2 * self.size

    def narrow(self, source: Vector, others: IdList, ledger: Ledger) -> cython.int:
        """Become the product of `source` and a sorted list."""
        if min(source.size, others.size) >= self.capacity:
            self.reserve(min(source.size, others.size) + 1)  # An id is written before it is tested.
        self.ids = self.own_ids
        self.weights = self.own_weights if source.weights or others.weights else cython.NULL
        self.ordered = True
        if source._probing_pays(others.size):
            if not source.indexed:
                source.index()
            ledger.effort += others.size
            _by_probing(self, source, others, ledger)
        elif source.ordered and others.size < source.size:
            _by_searching(self, others, source, ledger)
        else:
            _by_searching(self, source, others, ledger)
            self.ordered = source.ordered
        return 0

    def dot(self, others: IdList, ledger: Ledger) -> int64_t:
        """The sum of the product with a sorted list."""
        if not self._probing_pays(others.size):
            if self.ordered and others.size < self.size:
                return _by_searching(None, others, self, ledger)
            return _by_searching(None, self, others, ledger)
        if not self.indexed:
            self.index()
        ledger.effort += others.size
        ids: cython.p_int = others.ids
        base: cython.Py_ssize_t = self.base
        marks: cython.p_uchar = self.marks
        table: cython.p_ulonglong = self.table
        modulus: cython.ulonglong = ledger.modulus
        total: cython.ulonglong = 0
        i: cython.Py_ssize_t
        if others.weights:
            for i in range(others.size):
                own: cython.ulonglong = (
                    table[ids[i] - base] if self.weights else marks[ids[i] - base]
                )
                total = added(ledger, total, multiplied(ledger, own, others.weights[i]))
        elif self.weights:
            for i in range(others.size):
                total += table[ids[i] - base]
                if total > modulus:
                    total = ledger.reduced(total)
        else:
            for i in range(others.size):
                total += marks[ids[i] - base]
        return total

    def sum(self, ledger: Ledger) -> cython.ulonglong:
        if not self.weights:
            return self.size
        total: cython.ulonglong = 0
        i: cython.Py_ssize_t
        for i in range(self.size):
            total = added(ledger, total, self.weights[i])
        return total

    def add(self, others: IdList, weight: cython.ulonglong, ledger: Ledger) -> cython.int:
        """Add `weight` times a list. The sums cannot be read until `settle` is called."""
        if self.waiting is None or others.size > SHORT_LIST:
            return self._scatter(others, weight, ledger)
        # One long loop over a large table waits for many of its lines at once.
        size: cython.Py_ssize_t = self.waiting.size
        i: cython.Py_ssize_t
        for i in range(others.size):
            own: cython.ulonglong = others.weights[i] if others.weights else 1
            self.waiting.ids[size + i] = others.ids[i]
            self.waiting.weights[size + i] = multiplied(ledger, weight, own)
        self.waiting.size = size + others.size
        if self.waiting.size > MOST_WAITING:
            self._scatter(self.waiting, 1, ledger)
            self.waiting.size = 0
        return 0

    def _scatter(self, others: IdList, weight: cython.ulonglong, ledger: Ledger) -> cython.int:
        if not self.table:
            self.table = cython.cast(cython.p_ulonglong, self._allocate(8))
        if min(self.size + others.size, self.span) >= self.capacity:
            self.reserve(min(self.size + others.size, self.span) + 1)
        self.ids = self.own_ids
        ledger.effort += 2 * others.size
        ids: cython.p_int = others.ids
        weights: cython.p_ulonglong = others.weights
        out: cython.p_int = self.own_ids
        table: cython.p_ulonglong = self.table
        base: cython.Py_ssize_t = self.base
        size: cython.Py_ssize_t = self.size
        modulus: cython.ulonglong = ledger.modulus
        i: cython.Py_ssize_t
        if self.waiting is not None:
            for i in range(min(others.size, MOST_WAITING + SHORT_LIST)):
                prefetch(table + (ids[i] - base))
        for i in range(others.size):
            node: cython.int = ids[i]
            total: cython.ulonglong = table[node - base]
            out[size] = node
            size += total == 0
            total += multiplied(ledger, weight, weights[i]) if weights else weight
            table[node - base] = ledger.reduced(total) if total > modulus else total
        self.size = size
        return 0

    def extend(self, others: IdList) -> cython.int:
        """Take in some nodes that it does not have yet, and their weights."""
        size: cython.Py_ssize_t = self.size
        self.reserve(size + others.size)
        self.ids = self.own_ids
        self.weights = self.own_weights
        memcpy(self.ids + size, others.ids, 4 * others.size)
        memcpy(self.weights + size, others.weights, 8 * others.size)
        self.size += others.size
        falls: cython.bint = size and not self.ordered
        i: cython.Py_ssize_t
        for i in range(max(size, 1), self.size):
            falls |= self.ids[i] < self.ids[i - 1]
        self.ordered = not falls
        return 0

    def settle(self, ledger: Ledger) -> cython.int:
        """End a round of `add`."""
        if self.waiting is not None and self.waiting.size:
            self._scatter(self.waiting, 1, ledger)
            self.waiting.size = 0
        if not self.size:
            return 0
        ids: cython.p_int = self.own_ids
        weights: cython.p_ulonglong = self.own_weights
        table: cython.p_ulonglong = self.table
        base: cython.Py_ssize_t = self.base
        self.weights = weights
        self.indexed = True
        self.ordered = 4 * self.size > self.span
        found: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        if self.ordered:  # The adjacency is then read from end to end, too.
            self.reserve(self.size + 1)
            ids = self.ids = self.own_ids
            weights = self.weights = self.own_weights
            for i in range(self.span):
                ids[found] = base + i
                weights[found] = table[i]
                found += table[i] != 0
        else:
            for i in range(self.size):
                weights[i] = table[ids[i] - base]
        return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _by_probing(result: Vector, source: Vector, others: IdList, ledger: Ledger) -> cython.void:
    ids: cython.p_int = others.ids
    out: cython.p_int = result.ids
    weights: cython.p_ulonglong = result.weights
    marks: cython.p_uchar = source.marks
    table: cython.p_ulonglong = source.table
    base: cython.Py_ssize_t = source.base
    found: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    node: cython.int
    weight: cython.ulonglong
    if not weights:
        for i in range(others.size):
            node = ids[i]
            out[found] = node
            found += marks[node - base]
    elif not others.weights:
        for i in range(others.size):
            node = ids[i]
            weight = table[node - base]
            out[found] = node
            weights[found] = weight
            found += weight != 0
    else:
        for i in range(others.size):
            node = ids[i]
            weight = table[node - base] if source.weights else marks[node - base]
            out[found] = node
            weights[found] = multiplied(ledger, weight, others.weights[i])
            found += weight != 0
    result.size = found


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _by_searching(
    result: Vector | None, few: IdList, many: IdList, ledger: Ledger
) -> cython.ulonglong:
    """Look for each of `few` in `many`, which is sorted. With no `result`, return the sum."""
    ledger.effort += SEARCH * few.size
    total: cython.ulonglong = 0
    i: cython.Py_ssize_t
    for i in range(few.size):
        place: cython.Py_ssize_t = lower_bound(many.ids, 0, many.size, few.ids[i])
        if place == many.size or many.ids[place] != few.ids[i]:
            continue
        weight: cython.ulonglong = few.weights[i] if few.weights else 1
        if many.weights:
            weight = multiplied(ledger, weight, many.weights[place])
        if result is None:
            total = added(ledger, total, weight)
        else:
            result.own_ids[result.size] = few.ids[i]
            result.own_weights[result.size] = weight
            result.size += 1
    return total
