# cython: cdivision=True, auto_pickle=False, binding=False
"""Matches the signature of a pair of pattern nodes against the graph's bit signature matrix.

The distinct rows are held by column: a bit for each row, so that a test covers 64 rows at a time.
They are sorted into *blocks* that have the same two label sets. What a signature's types leave of
each block is remembered, so that a scan costs only as much as there are blocks.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.mgmdb.match.primitives import lowest_bit
from cython.cimports.mgmdb.storage.pointers import address, ints_of, longs_of, words_of

from mgmdb.storage.arrays import run_starts, stable_order

MOST_REMEMBERED_BYTES = 1 << 24


@cython.final
@cython.cclass
class BitMatrix:
    """A signature is the edges between a pair, left and right.

    Each is (may run left to right, may run right to left, types).
    """

    signatures: Any
    set_count: cython.Py_ssize_t
    type_count: cython.Py_ssize_t
    rows: Any  # Their numbers in the file, in the order of the blocks.
    pair_counts: Any
    one_way: Any  # The rows with no type that leads back.
    block_starts: Any
    seconds: Any  # For each block, its second label set.
    groups: Any  # For each first label set, where its blocks start.
    block_count: cython.Py_ssize_t
    second_of: cython.p_int
    group_starts: cython.p_int
    remembered: dict
    remembered_bytes: cython.Py_ssize_t

    def __init__(self, graph: Any) -> None:
        self.signatures = signatures = graph.signatures
        self.set_count = len(graph.label_graph.sets)
        self.type_count = len(graph.types)
        self.rows = rows = stable_order(signatures.first, signatures.second)
        self.pair_counts = signatures.pair_counts[rows]
        self.one_way = _packed(signatures.backward[rows] == 0)
        self.block_starts = run_starts(signatures.first[rows], signatures.second[rows])
        heads = rows[self.block_starts[:-1]]
        self.seconds = signatures.second[heads]
        groups = signatures.first[heads].searchsorted(np.arange(self.set_count + 1))
        self.groups = groups.astype(np.int32)
        self.block_count = len(self.seconds)
        self.second_of, self.group_starts = ints_of(self.seconds), ints_of(self.groups)
        self.remembered = {}
        self.remembered_bytes = 0

    def pairs_by_type(self) -> list[int]:
        """For each type, how many ordered pairs of nodes it joins."""
        signatures = self.signatures
        sizes = np.diff(signatures.type_set_starts)
        by_set = np.bincount(signatures.forward, signatures.pair_counts, len(sizes))
        by_type = np.bincount(signatures.type_set_types, by_set.repeat(sizes), self.type_count)
        return by_type.astype(np.int64).tolist()

    def scan(
        self, left_sets: frozenset, right_sets: frozenset, signature: Any
    ) -> tuple[int, frozenset[int], frozenset[int]]:
        """How many pairs of graph nodes are compatible, and the label sets of their two sides.

        A side that loses none comes back as the same object.
        """
        tallies = self._tallies(signature)
        as_it_stands: cython.p_longlong = longs_of(tallies)
        turned: cython.p_longlong = as_it_stands + self.block_count
        space: bytearray = bytearray(self.set_count + 1)
        sides: cython.p_uchar = space  # Asked for: 1 left, 2 right. Found: 4 and 8.
        first: cython.Py_ssize_t
        for first in left_sets:
            sides[first] |= 1
        for first in right_sets:
            sides[first] |= 2

        pairs: cython.longlong = 0
        block: cython.Py_ssize_t
        for first in left_sets | right_sets:
            for block in range(self.group_starts[first], self.group_starts[first + 1]):
                second: cython.int = self.second_of[block]
                if as_it_stands[block] and sides[first] & 1 and sides[second] & 2:
                    pairs += as_it_stands[block]
                    sides[first] |= 4
                    sides[second] |= 8
                if turned[block] and sides[first] & 2 and sides[second] & 1:
                    pairs += turned[block]
                    sides[second] |= 4
                    sides[first] |= 8
        return pairs, _found(left_sets, sides, 4), _found(right_sets, sides, 8)

    def marks(self, signature: Any) -> Any:
        """A bit for each row of the file that has a signature's types. See `program.Reach.rows`."""
        return np.ascontiguousarray(self._fitting(signature, False).T)

    def relationships(self, marks: Any, start: cython.int, stop: cython.int) -> Any:
        """Those in `range(start, stop)` whose row is marked as fitting as it stands."""
        table = self.signatures.row_of_relationship
        width: cython.int = table.itemsize
        rows: cython.p_void = address(table, width)
        marked: cython.p_ulonglong = words_of(marks)
        result = np.empty(stop - start, np.int32)  # Only the pages that are written cost.
        out: cython.p_int = ints_of(result)
        found: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        with cython.nogil:
            for i in range(start, stop):
                row: cython.Py_ssize_t
                if width == 4:
                    row = cython.cast(cython.p_uint, rows)[i]
                elif width == 2:
                    row = cython.cast(cython.p_ushort, rows)[i]
                else:
                    row = cython.cast(cython.p_uchar, rows)[i]
                if marked[2 * (row >> 6)] >> (row & 63) & 1:
                    out[found] = i
                    found += 1
        return result[:found]

    @cython.cfunc
    def _tallies(self, signature: Any) -> Any:
        """For each block, the pairs that fit as they stand; then those that fit turned round."""
        key = signature[0] if len(signature) == 1 else frozenset(signature)
        tallies = self.remembered.get(key)
        if tallies is None:
            tallies = np.zeros((2, len(self.seconds)), np.int64)
            as_it_stands, turned = self._fitting(signature, True)
            self._tally(as_it_stands, tallies[0])
            # A pair that is joined both ways has a row the other way too, and is counted there.
            self._tally(turned & self.one_way, tallies[1])
            self._remember(key, tallies)
        return tallies

    @cython.cfunc
    def _tally(self, fitting: Any, by_block: Any) -> None:
        words: cython.p_ulonglong = words_of(fitting)
        sums: cython.p_longlong = longs_of(by_block)
        counts: cython.p_longlong = longs_of(self.pair_counts)
        starts: cython.p_int = ints_of(self.block_starts)
        block: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        for i in range(len(fitting)):
            word: cython.ulonglong = words[i]
            while word:
                row: cython.Py_ssize_t = 64 * i + lowest_bit(word)
                while starts[block + 1] <= row:
                    block += 1
                sums[block] += counts[row]
                word &= word - 1

    @cython.cfunc
    def _fitting(self, signature: Any, by_block: bool) -> Any:
        """The rows that contain a signature's types: as they stand, and turned round."""
        fitting = None
        for rightward, leftward, types in signature:
            forward_and_back = self._holding(types, by_block)
            fits = forward_and_back if rightward else forward_and_back[::-1]
            if rightward and leftward:
                fits = fits | fits[::-1]
            fitting = fits if fitting is None else fitting & fits
        return fitting

    @cython.cfunc
    def _holding(self, types: frozenset, by_block: bool) -> Any:
        """The rows with one of `types` from the first node to the second; then those back."""
        holding = self.remembered.get((types, by_block))
        if holding is None:
            signatures = self.signatures
            is_wanted = np.zeros(self.type_count, np.bool_)
            is_wanted[list(types)] = True
            wanted_before = np.append(0, is_wanted[signatures.type_set_types].cumsum())
            has_any = np.diff(wanted_before[signatures.type_set_starts]) > 0
            sides = signatures.forward, signatures.backward
            rows = self.rows if by_block else slice(None)
            holding = np.stack([_packed(has_any.take(side)[rows]) for side in sides])
            self._remember((types, by_block), holding)
        return holding

    @cython.cfunc
    def _remember(self, key: Any, array: Any) -> None:
        if self.remembered_bytes > MOST_REMEMBERED_BYTES:
            self.remembered.clear()
            self.remembered_bytes = 0
        self.remembered[key] = array
        self.remembered_bytes += array.nbytes + 512


def _packed(flags: Any) -> Any:
    """Flag `i` as bit `i % 64` of word `i // 64`."""
    words = np.zeros(len(flags) // 64 + 1, np.uint64)
    words.view(np.uint8)[: (len(flags) + 7) // 8] = np.packbits(flags, bitorder="little")
    return words


@cython.cfunc
def _found(asked: frozenset, sides: cython.p_uchar, bit: cython.uchar) -> frozenset:
    label_set: cython.Py_ssize_t
    for label_set in asked:
        if not sides[label_set] & bit:
            return frozenset([each for each in asked if sides[each] & bit])
    return asked
