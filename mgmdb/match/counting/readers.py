# cython: cdivision=True, auto_pickle=False, binding=False
"""The stages of a sweep that find each row's list of neighbours.

Both put the lists in `lists`, and drop the rows that have none. If `lists` is None, a list's size
is a factor instead, or `least` if that is more.
"""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.mgmdb.match.counting.blocks import Block, Lists, Stage, weigh
from cython.cimports.mgmdb.match.counting.lanes import place_among_eight
from cython.cimports.mgmdb.match.counting.vectors import multiplied, spend
from cython.cimports.mgmdb.match.lists import IdList
from cython.cimports.mgmdb.match.neighbours import Neighbours, expect
from cython.cimports.mgmdb.match.primitives import lower_bound
from cython.cimports.mgmdb.storage.pointers import borrow, prefetch
from cython.cimports.mgmdb.storage.runs import first_run

COPIED_IDS = 1 << 14
CLOSE_NODES = cython.declare(cython.Py_ssize_t, 16)
"""Steps of up to this many nodes are a scan, which need only fetch what lies `AHEAD`."""
AHEAD = cython.declare(cython.Py_ssize_t, 512)


@cython.final
@cython.cclass
class Locate(Stage):
    """For lists that are a slice of one run of the adjacency.

    `bounds` is None if the whole run is wanted, and then its neighbours need not be read.
    """

    node_runs: cython.p_int
    run_types: cython.p_ushort
    run_starts: cython.p_int
    neighbours: cython.p_int
    type: cython.int
    cuts: cython.bint
    low: cython.int
    high: cython.int
    lists: Lists
    least: cython.int
    found: Lists
    runs: cython.p_int
    owners: list

    def __init__(
        self, side: Any, type_id: int, bounds: Any, lists: Lists | None, least: int, block: Block
    ) -> None:
        self.owners = []
        self.node_runs = cython.cast(cython.p_int, borrow(side.node_runs, 4, self.owners))
        self.run_types = cython.cast(cython.p_ushort, borrow(side.run_types, 2, self.owners))
        self.run_starts = cython.cast(cython.p_int, borrow(side.run_starts, 4, self.owners))
        self.neighbours = cython.cast(cython.p_int, borrow(side.neighbours, 4, self.owners))
        self.type = type_id
        self.cuts = bounds is not None
        self.low, self.high = bounds or (0, 0)
        self.lists = lists
        self.least = least
        self.found = Lists(block) if lists is None else lists
        self.runs = cython.cast(cython.p_int, borrow(bytearray(4 * block.capacity), 1, self.owners))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, block: Block, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.int:
        if start == stop:
            return 0
        self.ledger.effort += 3 * (stop - start)
        live: cython.p_int = block.live
        distance: cython.size_t = block.nodes[live[stop - 1]] - block.nodes[live[start]]
        if distance > cython.cast(cython.size_t, CLOSE_NODES * (stop - start)):
            self._fetch(block, start, stop)
        # A row with no list is dropped by moving the others up. With a `least` it has to stay.
        rows: cython.p_int = block.spare if self.least else live
        kept: cython.Py_ssize_t = self._find_runs(block, start, stop, rows)

        runs: cython.p_int = self.runs
        run_starts: cython.p_int = self.run_starts
        neighbours: cython.p_int = self.neighbours
        ids: cython.pp_int = self.found.ids
        sizes: cython.p_int = self.found.sizes
        i: cython.Py_ssize_t
        if self.lists is None and not self.cuts:
            for i in range(start, kept):
                size: cython.int = run_starts[runs[i] + 1] - run_starts[runs[i]]
                block.weights[rows[i]] = multiplied(self.ledger, block.weights[rows[i]], size)
            return self.following.run(block, start, stop if self.least else kept)
        for i in range(start, kept):
            first: cython.int = run_starts[runs[i]]
            sizes[rows[i]] = run_starts[runs[i] + 1] - first
            ids[rows[i]] = neighbours + first
            prefetch(neighbours + first)
        if self.cuts:
            kept = self._cut(rows, start, kept)
        if self.lists is None:
            for i in range(start, kept):
                size = sizes[rows[i]]
                block.weights[rows[i]] = multiplied(self.ledger, block.weights[rows[i]], size)
        return self.following.run(block, start, stop if self.least else kept)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _fetch(
        self, block: Block, start: cython.Py_ssize_t, stop: cython.Py_ssize_t
    ) -> cython.void:
        i: cython.Py_ssize_t
        for i in range(start, stop):
            prefetch(self.node_runs + block.nodes[block.live[i]])
        for i in range(start, stop):
            run: cython.int = self.node_runs[block.nodes[block.live[i]]]
            prefetch(self.run_types + run)
            prefetch(self.run_starts + run)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_runs(
        self, block: Block, start: cython.Py_ssize_t, stop: cython.Py_ssize_t, rows: cython.p_int
    ) -> cython.Py_ssize_t:
        """List the live rows that have a run of the type, and their runs. Returns the end."""
        nodes: cython.p_int = block.nodes
        live: cython.p_int = block.live
        node_runs: cython.p_int = self.node_runs
        run_types: cython.p_ushort = self.run_types
        run_starts: cython.p_int = self.run_starts
        runs: cython.p_int = self.runs
        type_id: cython.int = self.type
        kept: cython.Py_ssize_t = start
        i: cython.Py_ssize_t
        for i in range(start, stop):
            row: cython.Py_ssize_t = live[i]
            node: cython.Py_ssize_t = nodes[row]
            run: cython.Py_ssize_t = node_runs[node]
            end: cython.Py_ssize_t = node_runs[node + 1]
            if end - run > 8:
                run = first_run(run_types, run, end - 1, type_id)
                end = run + 1
            run += place_among_eight(run_types + run, type_id)
            prefetch(run_starts + run)
            prefetch(run_types + run + AHEAD)
            prefetch(node_runs + node + AHEAD)
            rows[kept] = row
            runs[kept] = run
            kept += run < end
        return kept

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cut(
        self, rows: cython.p_int, start: cython.Py_ssize_t, stop: cython.Py_ssize_t
    ) -> cython.Py_ssize_t:
        """Cut the rows' lists to the bounds, and drop the rows that are left with none."""
        low: cython.int = self.low
        high: cython.int = self.high
        kept: cython.Py_ssize_t = start
        i: cython.Py_ssize_t
        for i in range(start, stop):
            row: cython.Py_ssize_t = rows[i]
            ids: cython.p_int = self.found.ids[row]
            size: cython.Py_ssize_t = self.found.sizes[row]
            is_inside: cython.bint = (ids[0] >= low) & (ids[size - 1] < high)
            if not (is_inside | (ids[size - 1] < low) | (ids[0] >= high)):
                first: cython.Py_ssize_t = lower_bound(ids, 0, size, low)
                self.found.ids[row] = ids + first
                self.found.sizes[row] = lower_bound(ids, first, size, high) - first
                is_inside = self.found.sizes[row] != 0
            rows[kept] = row
            kept += is_inside
        return kept


@cython.final
@cython.cclass
class Collect(Stage):
    """For lists that have to be merged or sifted."""

    reader: Neighbours
    lists: Lists
    least: cython.ulonglong
    copies: IdList

    def __init__(self, reader: Neighbours, lists: Lists | None, least: int) -> None:
        self.reader = reader
        self.lists = lists
        self.least = least
        self.copies = IdList()
        self.copies.reserve(0 if lists is None else COPIED_IDS)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, block: Block, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.int:
        kept: cython.Py_ssize_t = start
        used: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        for i in range(start, stop):
            row: cython.int = block.live[i]
            later: cython.int = _ahead(block, i + 8, stop)
            expect(self.reader, _ahead(block, i + 3, stop), later, _ahead(block, i + 12, stop))
            spend(self.ledger, 8 + self.reader.load(block.nodes[row]))
            size: cython.Py_ssize_t = self.reader.total
            if self.lists is None:
                kept = weigh(block, kept, row, max(self.reader.total, self.least), self.ledger)
            elif size:
                ids: cython.p_int = self.reader.ids
                # The reader uses its own memory again, and leaves no room after a short list.
                if ids == self.reader.own_ids or self.reader.weights or size < 8:
                    if used + size + 8 > self.copies.capacity:
                        self.following.run(block, start, kept)
                        kept = start
                        used = 0
                        self.copies.reserve(size + 8)
                    ids = self.copies.own_ids + used
                    used += size
                    _spell_out(self.reader, ids)
                self.lists.ids[row] = ids
                self.lists.sizes[row] = size
                block.live[kept] = row
                kept += 1
        return self.following.run(block, start, kept)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _ahead(block: Block, i: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.int:
    return block.nodes[block.live[min(i, stop - 1)]]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _spell_out(found: IdList, ids: cython.p_int) -> cython.void:
    if not found.weights:
        memcpy(ids, found.ids, 4 * found.size)
        return
    i: cython.Py_ssize_t
    _: cython.ulonglong
    for i in range(found.size):
        for _ in range(found.weights[i]):
            ids[0] = found.ids[i]
            ids += 1
