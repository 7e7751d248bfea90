# cython: cdivision=True, auto_pickle=False, binding=False
"""Conditions on one node or relationship, in a form that a kernel tests as it meets each."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.limits import LLONG_MAX
from cython.cimports.libc.string import memcpy
from cython.cimports.mgmdb.match.primitives import gallop, lower_bound
from cython.cimports.mgmdb.storage.pointers import borrow, bytes_of, ints_of, shorts_of
from cython.cimports.mgmdb.storage.probes import Values, float_at, integer_at, position_of

from mgmdb.errors import DatabaseFileError

# Up to this many ids in a list's span for each that it holds, a bit for each is built.
SPARSEST_BITS = 256


class Sieve:
    """On its own, it passes nothing. No sieve changes, so threads share them."""

    def passes(self, element: cython.int) -> cython.bint:
        return False

    def __reduce__(self) -> tuple:
        return Sieve, ()

    def sift(self, ids: Any) -> Any:
        """Those of an int32 array that pass."""
        kept = np.empty(len(ids), np.int32)
        given: cython.p_int = ints_of(ids)
        out: cython.p_int = ints_of(kept)
        size: cython.Py_ssize_t = len(ids)
        found: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        with cython.nogil:
            for i in range(size):
                out[found] = given[i]
                found += self.passes(given[i])
        return kept[:found]


def all_of(sieves: list) -> Sieve:
    return _joined(sieves, False)


def any_of(sieves: list) -> Sieve:
    return _joined(sieves, True) if sieves else Sieve()


def _joined(sieves: list, deciding: bool) -> Sieve:
    """As a balanced tree, since a sieve calls its parts on the C stack."""
    if len(sieves) < 2:
        return sieves[0]
    half = len(sieves) // 2
    return Joined(_joined(sieves[:half], deciding), _joined(sieves[half:], deciding), deciding)


@cython.final
@cython.cclass
class Joined(Sieve):
    first: Sieve
    second: Sieve
    deciding: cython.bint  # The verdict of the first that settles the whole.

    def __init__(self, first: Sieve, second: Sieve, deciding: bool) -> None:
        self.first = first
        self.second = second
        self.deciding = deciding

    def __reduce__(self) -> tuple:
        return Joined, (self.first, self.second, self.deciding)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def passes(self, element: cython.int) -> cython.bint:
        if self.first.passes(element) == self.deciding:
            return self.deciding
        return self.second.passes(element)


@cython.final
@cython.cclass
class Among(Sieve):
    """Passes the ids of an ascending int32 array."""

    ids: cython.p_int
    size: cython.Py_ssize_t
    span: cython.uint
    bits: cython.p_uchar
    owners: list
    given: tuple

    def __init__(self, ids: Any) -> None:
        self.given = (ids,)
        self.owners = []
        self.ids = cython.cast(cython.p_int, borrow(ids, 4, self.owners))
        self.size = len(ids)
        if not self.size:
            return
        self.span = self.ids[self.size - 1] - self.ids[0] + 1
        if self.span > SPARSEST_BITS * self.size:
            return
        bits = bytearray(self.span // 8 + 1)
        self.bits = cython.cast(cython.p_uchar, borrow(bits, 1, self.owners))
        i: cython.Py_ssize_t
        for i in range(self.size):
            offset: cython.uint = self.ids[i] - self.ids[0]
            self.bits[offset >> 3] |= 1 << (offset & 7)

    def __reduce__(self) -> tuple:
        return Among, self.given

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def passes(self, element: cython.int) -> cython.bint:
        if self.bits:
            offset: cython.uint = element - self.ids[0]
            return offset < self.span and self.bits[offset >> 3] >> (offset & 7) & 1
        place: cython.Py_ssize_t = lower_bound(self.ids, 0, self.size, element)
        return place < self.size and self.ids[place] == element


@cython.final
@cython.cclass
class InRanges(Sieve):
    """Passes those whose value in a part of a property lies in one of some ranges.

    `ends` holds, for each range in ascending order, an owner of its least value and one of its
    greatest. No range may hold NaN.
    """

    values: Values
    keys: cython.p_longlong
    ranges: cython.Py_ssize_t
    owners: list
    given: tuple

    def __init__(self, part: Any, ends: Any) -> None:
        self.given = part, ends
        self.values = part.for_kernels
        self.ranges = len(ends) // 2
        self.owners = []
        keys = np.zeros(len(ends) + 2, np.int64)
        self.keys = cython.cast(cython.p_longlong, borrow(keys, 8, self.owners))
        i: cython.Py_ssize_t
        for i, owner in enumerate(ends.tolist()):
            position: cython.longlong = position_of(self.values.positions, owner)
            if position < 0:
                raise DatabaseFileError(f"the index of {part.key!r} is damaged")
            self.keys[i] = self.key(position)

    def __reduce__(self) -> tuple:
        return InRanges, self.given

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def key(self, position: cython.longlong) -> cython.longlong:
        """An integer that sorts as the value does. The two zeros have the same."""
        if not self.values.has_floats:
            return integer_at(self.values, position)
        value: cython.double = float_at(self.values, position)
        bits: cython.longlong = 0
        memcpy(cython.address(bits), cython.address(value), 8)
        return bits if bits >= 0 else -(bits & LLONG_MAX)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def passes(self, element: cython.int) -> cython.bint:
        position: cython.longlong = position_of(self.values.positions, element)
        if position < 0:
            return False
        key: cython.longlong = self.key(position)
        ends: cython.p_longlong = self.keys
        size: cython.Py_ssize_t = self.ranges
        while size > 1:  # To the last range that starts no later.
            half: cython.Py_ssize_t = size >> 1
            ends += 2 * half if ends[2 * half] <= key else 0
            size -= half
        return (ends[0] <= key) & (key <= ends[1])


def ends_of(graph: Any, ids: Any, types: frozenset) -> tuple[Any, Any]:
    """The sources and the targets of those of some ascending relationships that have `types`."""
    adjacency = graph.outgoing
    node_runs: cython.p_int = ints_of(adjacency.node_runs)
    run_starts: cython.p_int = ints_of(adjacency.run_starts)
    run_types: cython.p_ushort = shorts_of(adjacency.run_types)
    neighbours: cython.p_int = ints_of(adjacency.neighbours)
    nodes: cython.Py_ssize_t = len(adjacency.node_runs)
    runs: cython.Py_ssize_t = len(adjacency.run_starts)
    mask = bytearray(len(graph.types) + 1)
    for type_id in types:
        mask[type_id] = True
    is_wanted: cython.p_uchar = bytes_of(mask)

    given: cython.p_int = ints_of(ids)
    size: cython.Py_ssize_t = len(ids)
    ends = np.empty((2, size), np.int32)
    out: cython.p_int = ints_of(ends)
    found: cython.Py_ssize_t = 0
    run: cython.Py_ssize_t = 0
    node: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(size):
            run = gallop(run_starts, run, runs, given[i] + 1) - 1
            if is_wanted[run_types[run]]:
                node = gallop(node_runs, node, nodes, run + 1) - 1
                out[found] = node
                out[size + found] = given[i]
                found += 1
        for i in range(size, size + found):  # In a loop of their own, the misses overlap.
            out[i] = neighbours[out[i]]
    return ends[0, :found], ends[1, :found]
