# cython: cdivision=True, auto_pickle=False, binding=False
"""Matches the signature of a pair of pattern nodes against the graph's bit signature matrix."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.mgmdb.match.lists import IdList
from cython.cimports.mgmdb.match.primitives import borrow


@cython.final
@cython.cclass
class BitMatrix:
    """The matrix's distinct rows, grouped by their first label set."""

    set_count: cython.Py_ssize_t
    type_count: cython.Py_ssize_t
    groups: IdList
    rows: IdList
    second: IdList
    forward: IdList
    backward: IdList
    type_set_starts: IdList
    type_set_types: IdList
    pair_counts: cython.p_longlong
    owners: list

    def __init__(self, graph: Any) -> None:
        signatures = graph.signatures
        self.set_count = len(graph.label_graph.sets)
        self.type_count = len(graph.types)
        rows = np.argsort(signatures.first, kind="stable")
        groups = np.searchsorted(signatures.first[rows], np.arange(self.set_count + 1))
        self.rows = IdList().view(rows.astype(np.int32))
        self.groups = IdList().view(groups.astype(np.int32))
        self.second = IdList().view(signatures.second)
        self.forward = IdList().view(signatures.forward)
        self.backward = IdList().view(signatures.backward)
        self.type_set_starts = IdList().view(signatures.type_set_starts.astype(np.int32))
        self.type_set_types = IdList().view(signatures.type_set_types.astype(np.int32))
        self.owners = []
        counts: cython.p_void = borrow(signatures.pair_counts, 8, self.owners)
        self.pair_counts = cython.cast(cython.p_longlong, counts)

    def pairs_by_type(self) -> list[int]:
        """For each type, how many ordered pairs of nodes it joins."""
        by_set = [0] * (self.type_set_starts.size - 1)
        i: cython.Py_ssize_t
        for i in range(self.rows.size):
            by_set[self.forward.ids[i]] += self.pair_counts[i]
        by_type = [0] * self.type_count
        for i, pairs in enumerate(by_set):
            for place in range(self.type_set_starts.ids[i], self.type_set_starts.ids[i + 1]):
                by_type[self.type_set_types.ids[place]] += pairs
        return by_type

    def scan(
        self, left_sets: frozenset, right_sets: frozenset, edges: list, mark_rows: bool
    ) -> tuple[int, frozenset[int], frozenset[int], bytearray | None]:
        """Find the rows that contain the signature of a pair of pattern nodes, left and right.

        Each of `edges` is (may run left to right, may run right to left, types). Returns the number
        of compatible pairs of graph nodes, and the label sets that their two sides have. If asked,
        it also marks each row: bit 1 if it fits as it stands, and bit 2 if it fits turned round.
        """
        owners: list = []
        count: cython.Py_ssize_t = len(edges)
        stride: cython.Py_ssize_t = self.type_count + 1
        space = bytearray(count * stride + self.set_count + 1)
        # An edge's directions, then a byte for each type. Then a byte for each label set.
        demands: cython.p_uchar = cython.cast(cython.p_uchar, borrow(space, 1, owners))
        sides: cython.p_uchar = demands + count * stride
        i: cython.Py_ssize_t
        j: cython.Py_ssize_t
        for i, (rightward, leftward, types) in enumerate(edges):
            demands[i * stride] = rightward + 2 * leftward
            for j in types:
                demands[i * stride + 1 + j] = True
        for j in left_sets:
            sides[j] |= 1
        for j in right_sets:
            sides[j] |= 2
        marks = bytearray(self.rows.size + 1) if mark_rows else None
        marked: cython.p_uchar = cython.NULL
        if mark_rows:
            marked = cython.cast(cython.p_uchar, borrow(marks, 1, owners))

        pairs: cython.longlong = 0
        first: cython.Py_ssize_t
        for first in left_sets | right_sets:
            for i in range(self.groups.ids[first], self.groups.ids[first + 1]):
                row: cython.int = self.rows.ids[i]
                second: cython.int = self.second.ids[row]
                forward: cython.int = self.forward.ids[row]
                backward: cython.int = self.backward.ids[row]
                fits: cython.uchar = 0
                if sides[first] & 1 and sides[second] & 2:
                    fits |= self._contains(forward, backward, demands, count)
                if sides[first] & 2 and sides[second] & 1:
                    fits |= 2 * self._contains(backward, forward, demands, count)
                if fits & 1:
                    pairs += self.pair_counts[row]
                    sides[first] |= 4
                    sides[second] |= 8
                if fits & 2 and not backward:  # Or else the pair has a row the other way too.
                    pairs += self.pair_counts[row]
                    sides[second] |= 4
                    sides[first] |= 8
                if marked:
                    marked[row] = fits
        left = frozenset([j for j in left_sets if sides[j] & 4])
        right = frozenset([j for j in right_sets if sides[j] & 8])
        return pairs, left, right, marks

    @cython.cfunc
    @cython.exceptval(check=False)
    def _contains(
        self,
        rightward: cython.int,
        leftward: cython.int,
        demands: cython.p_uchar,
        count: cython.Py_ssize_t,
    ) -> cython.bint:
        i: cython.Py_ssize_t
        for i in range(count):
            demand: cython.p_uchar = demands + i * (self.type_count + 1)
            if not (
                (demand[0] & 1 and self._has_any(rightward, demand + 1))
                or (demand[0] & 2 and self._has_any(leftward, demand + 1))
            ):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def _has_any(self, type_set: cython.int, types: cython.p_uchar) -> cython.bint:
        i: cython.Py_ssize_t
        for i in range(self.type_set_starts.ids[type_set], self.type_set_starts.ids[type_set + 1]):
            if types[self.type_set_types.ids[i]]:
                return True
        return False
