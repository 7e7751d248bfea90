# cython: cdivision=True, auto_pickle=False, binding=False
"""A pattern edge's domain, read one graph node at a time."""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.libc.stdlib import calloc, free, malloc, qsort
from cython.cimports.libc.string import memcpy
from cython.cimports.mgmdb.match.allowance import allow, claim
from cython.cimports.mgmdb.match.lists import IdList, ids_of
from cython.cimports.mgmdb.match.neighbours import Remembered
from cython.cimports.mgmdb.match.primitives import cut, lower_bound
from cython.cimports.mgmdb.match.sieves import Sieve
from cython.cimports.mgmdb.storage.pointers import borrow, prefetch
from cython.cimports.mgmdb.storage.runs import Runs, Side, first_run

from mgmdb.memory import cache_allowance

# A node's runs are merged one by one up to this many, and sorted all together beyond it.
MOST_MERGES = cython.declare(cython.Py_ssize_t, 12)
# Reading this few relationships again is no slower than looking them up.
TOO_FEW_TO_REMEMBER = cython.declare(cython.Py_ssize_t, 2)
MOST_MEMO_ENTRIES = cython.declare(cython.Py_ssize_t, 1 << 17)
MOST_MEMO_BYTES = cython.declare(cython.Py_ssize_t, 1 << 24)

allow(cache_allowance())


class Relationships(IdList):
    """The relationships that a `program.Reach` admits. As a list, it holds those of one pair.

    Each also has to pass `allowed`, if that is given.
    """

    sides: Side
    side_count: cython.int

    def __init__(self, graph: Any, reach: Any, allowed: Sieve | None) -> None:
        self._set_up(graph, reach, allowed)

    def _set_up(self, graph: Any, reach: Any, allowed: Sieve | None) -> cython.int:
        self.owners: list = []
        if reach.outgoing:
            self._add_side(graph.outgoing.for_kernels)
        if reach.incoming:
            self._add_side(graph.incoming.for_kernels)

        types: frozenset = reach.types
        type_id: cython.int
        self.first_type, self.last_type = 1 << 16, -1
        for type_id in types:
            self.first_type = min(self.first_type, type_id)
            self.last_type = max(self.last_type, type_id)
        if len(types) <= self.last_type - self.first_type:
            mask = bytearray(self.last_type + 1)
            for type_id in types:
                mask[type_id] = True
            self.type_mask = cython.cast(cython.p_uchar, borrow(mask, 1, self.owners))

        self.allowed = allowed
        if (marks := reach.rows) is not None:
            rows = graph.signatures.row_of_relationship
            self.row_width = rows.itemsize
            self.rows = borrow(rows, self.row_width, self.owners)
            self.row_mask = cython.cast(cython.p_ulonglong, borrow(marks, 8, self.owners))
        self.filtered = allowed is not None or marks is not None
        return 0

    def _add_side(self, runs: Runs) -> cython.int:
        self.sides[self.side_count] = runs.side
        self.side_count += 1
        self.owners.append(runs)
        return 0

    def accepts(self, side: cython.pointer[Side], slot: cython.Py_ssize_t) -> cython.bint:
        relationship: cython.Py_ssize_t = side.relationships[slot] if side.relationships else slot
        row: cython.Py_ssize_t
        if self.row_mask:
            if self.row_width == 1:
                row = cython.cast(cython.p_uchar, self.rows)[relationship]
            elif self.row_width == 2:
                row = cython.cast(cython.p_ushort, self.rows)[relationship]
            else:
                row = cython.cast(cython.p_uint, self.rows)[relationship]
            if not self.row_mask[2 * (row >> 6) + side.is_incoming] >> (row & 63) & 1:
                return False
        return self.allowed is None or self.allowed.passes(relationship)

    def degree(self, node: cython.int) -> cython.Py_ssize_t:
        """The node's typed degree, which no filter lowers."""
        degree: cython.Py_ssize_t = 0
        s: cython.int
        for s in range(self.side_count):
            side: cython.pointer[Side] = self.sides + s
            end: cython.Py_ssize_t = side.node_runs[node + 1]
            run: cython.Py_ssize_t = _next_run(self, side, side.node_runs[node], end)
            while run < end:
                degree += side.run_starts[run + 1] - side.run_starts[run]
                run = _next_run(self, side, run + 1, end)
        return degree

    def load_between(self, near: cython.int, far: cython.int) -> cython.Py_ssize_t:
        """List the relationships that join two nodes. Returns the effort that it took."""
        effort: cython.Py_ssize_t = 0
        self.size = 0
        s: cython.int
        for s in range(1 if near == far else self.side_count):  # A loop stands on both sides.
            side: cython.pointer[Side] = self.sides + s
            end: cython.Py_ssize_t = side.node_runs[near + 1]
            run: cython.Py_ssize_t = _next_run(self, side, side.node_runs[near], end)
            while run < end:
                effort += 16
                stop: cython.Py_ssize_t = side.run_starts[run + 1]
                slot: cython.Py_ssize_t = side.run_starts[run]
                slot = lower_bound(side.neighbours, slot, stop, far)
                while slot < stop and side.neighbours[slot] == far:
                    if not self.filtered or self.accepts(side, slot):
                        if self.size == self.capacity:
                            self.reserve(self.size + 1)
                        ids: cython.p_int = side.relationships
                        self.own_ids[self.size] = ids[slot] if ids else slot
                        self.size += 1
                    slot += 1
                    effort += 2
                run = _next_run(self, side, run + 1, end)
        self.ids = self.own_ids
        return effort


class Neighbours(Relationships):
    """Dom(q, q') at one graph node: the distinct nodes that q' can then take, in order.

    If `weighed`, each weighs as much as the relationships that lead to it. Where one run of the
    adjacency holds the whole list, the list is a slice of the mapped file. `revisited` is how many
    nodes the list may be asked for again and again, or 0 if remembering would be a waste.
    """

    memo: cython.pointer[Remembered]
    block: cython.p_int
    block_used: cython.Py_ssize_t
    block_size: cython.Py_ssize_t

    def __init__(
        self,
        graph: Any,
        reach: Any,
        allowed: Sieve | None,
        weighed: bool,
        revisited: cython.Py_ssize_t,
        far_allowed: Sieve | None = None,
    ) -> None:
        self._set_up(graph, reach, allowed)
        self.far_allowed = far_allowed
        self.filtered |= far_allowed is not None
        self.bounds = ids_of(reach.bounds)
        self.simple = reach.simple
        one_run = self.side_count == 1 and self.first_type == self.last_type
        self.is_slice = one_run and self.simple and not self.filtered and self.bounds.size == 2
        self.weighed = weighed
        self.node = -1
        if not self.is_slice:
            self.piece = IdList.__new__(IdList)
        self.memo_size = self.memo_bytes = self.toil = self.pieces = 0
        while self.memo_size < min(revisited, MOST_MEMO_ENTRIES):
            self.memo_size = max(1, 2 * self.memo_size)

    def __dealloc__(self) -> None:
        while self.block:
            earlier: cython.p_int = cython.cast(cython.pp_int, self.block)[0]
            free(self.block)
            self.block = earlier
        allow(self.memo_bytes + (self.memo_size * cython.sizeof(Remembered) if self.memo else 0))
        free(self.memo)

    def load(self, node: cython.int) -> cython.Py_ssize_t:
        """Become the list of `node`. Returns the effort that it took."""
        if node == self.node:
            return 0
        self.node = node
        self.version += 1
        if self.memo:
            entry: cython.pointer[Remembered] = self.memo + (node & (self.memo_size - 1))
            if entry.key == node + 1:
                self.ids = entry.ids
                self.weights = cython.NULL
                self.size = self.total = entry.size
                if entry.size < 0:
                    self.size = -entry.size
                    weights: cython.p_int = entry.ids + (self.size + self.size % 2)
                    self.weights = cython.cast(cython.p_ulonglong, weights)
                    self.total = self.weights[self.size]
                return 0
        degree: cython.Py_ssize_t = self._slice(node) if self.is_slice else self._collect(node)
        effort: cython.Py_ssize_t = 24
        if self.pieces > 1 or self.filtered or self.bounds.size > 2 or not self.simple:
            effort += 2 * degree
        if self.memo_size and degree > TOO_FEW_TO_REMEMBER:
            # The memo waits until it costs no more than the work done, so small searches have none.
            self.toil += effort
            if self.toil >= self.memo_size:
                self._remember()
        return effort

    def _slice(self, node: cython.int) -> cython.Py_ssize_t:
        """`_collect`, where the list can only be a part of one run."""
        side: cython.pointer[Side] = self.sides
        end: cython.Py_ssize_t = side.node_runs[node + 1]
        run: cython.Py_ssize_t = side.node_runs[node]
        prefetch(side.run_starts + run)
        run = first_run(side.run_types, run, end, self.first_type)
        self.size = self.total = 0
        if run == end or side.run_types[run] != self.first_type:
            return 0
        start: cython.Py_ssize_t = side.run_starts[run]
        stop: cython.Py_ssize_t = side.run_starts[run + 1]
        degree: cython.Py_ssize_t = stop - start
        low: cython.int = self.bounds.ids[0]
        high: cython.int = self.bounds.ids[1]
        cut(side.neighbours, low, high, cython.address(start), cython.address(stop))
        self.ids = side.neighbours + start
        self.size = self.total = stop - start
        return degree

    def _collect(self, node: cython.int) -> cython.Py_ssize_t:
        """Read the list from the adjacency. Returns the node's typed degree."""
        low: cython.int = self.bounds.ids[0]
        high: cython.int = self.bounds.ids[self.bounds.size - 1]
        degree: cython.Py_ssize_t = 0
        self.size = self.pieces = 0
        self.ids = self.own_ids
        s: cython.int
        for s in range(self.side_count):
            side: cython.pointer[Side] = self.sides + s
            end: cython.Py_ssize_t = side.node_runs[node + 1]
            prefetch(side.run_starts + side.node_runs[node])
            run: cython.Py_ssize_t = _next_run(self, side, side.node_runs[node], end)
            while run < end:
                start: cython.Py_ssize_t = side.run_starts[run]
                stop: cython.Py_ssize_t = side.run_starts[run + 1]
                degree += stop - start
                cut(side.neighbours, low, high, cython.address(start), cython.address(stop))
                if start < stop:  # The first side has given the loops already.
                    self._add_piece(side, start, stop, node if s else -1)
                run = _next_run(self, side, run + 1, end)
        if self.pieces > MOST_MERGES:
            qsort(self.ids, self.size, cython.sizeof(cython.int), _compare)
        self.weights = cython.NULL
        self.total = self.size
        if self.pieces > 1 or not self.simple:
            self._collapse()
        return degree

    def _add_piece(
        self,
        side: cython.pointer[Side],
        start: cython.Py_ssize_t,
        stop: cython.Py_ssize_t,
        skipped: cython.int,
    ) -> cython.int:
        """Merge a slice of the adjacency into the list, less the node `skipped`."""
        ids: cython.p_int = side.neighbours + start
        size: cython.Py_ssize_t = stop - start
        sifted: cython.bint = self.filtered or self.bounds.size > 2
        self.pieces += 1
        if self.pieces == 1 and not sifted:
            self.ids = ids
            self.size = size
            return 0

        slot: cython.Py_ssize_t
        if sifted or skipped >= 0:
            self.piece.reserve(size)
            ids = self.piece.own_ids
            size = 0
            for slot in range(start, stop):
                node: cython.int = side.neighbours[slot]
                keep: cython.bint = node != skipped
                if self.bounds.size > 2:
                    keep &= lower_bound(self.bounds.ids, 0, self.bounds.size, node + 1) & 1
                if self.filtered and keep:
                    keep = self.accepts(side, slot)
                    if keep and self.far_allowed is not None:
                        keep = self.far_allowed.passes(node)
                ids[size] = node
                size += keep

        self._own(size)
        merged: cython.p_int = self.ids
        kept: cython.Py_ssize_t = self.size
        self.size += size
        while size and kept and self.pieces <= MOST_MERGES:
            old: cython.int = merged[kept - 1]
            new_one: cython.int = ids[size - 1]
            merged[kept + size - 1] = max(old, new_one)
            kept -= old > new_one
            size -= old <= new_one
        memcpy(merged + kept, ids, size * cython.sizeof(cython.int))
        return 0

    def _own(self, more: cython.Py_ssize_t) -> cython.int:
        """Move the list into its own memory, with room for `more` ids."""
        borrowed: cython.bint = self.ids != self.own_ids
        self.reserve(self.size + more + 1)
        if borrowed:
            memcpy(self.own_ids, self.ids, self.size * cython.sizeof(cython.int))
        self.ids = self.own_ids
        return 0

    def _collapse(self) -> cython.int:
        """Turn the repeats that parallel relationships leave into weights."""
        ids: cython.p_int = self.ids
        repeats: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        for i in range(1, self.size):
            repeats += ids[i] == ids[i - 1]
        if not repeats:
            return 0
        self._own(0)
        ids = self.ids
        weights: cython.p_ulonglong = self.own_weights
        last: cython.Py_ssize_t = 0
        weight: cython.ulonglong = 1
        weights[0] = 1
        for i in range(1, self.size):
            differs: cython.bint = ids[i] != ids[last]
            last += differs
            weight = 1 if differs else weight + 1
            ids[last] = ids[i]
            weights[last] = weight
        self.size = last + 1
        if self.weighed:
            self.weights = weights
        else:
            self.total = self.size
        return 0

    def _remember(self) -> cython.void:
        """Put the list in the memo, if there is memory for it. A node has only one place there."""
        if not self.memo:
            if not claim(self.memo_size * cython.sizeof(Remembered)):
                return
            table: cython.p_void = calloc(self.memo_size, cython.sizeof(Remembered))
            self.memo = cython.cast(cython.pointer[Remembered], table)
            if not self.memo:
                allow(self.memo_size * cython.sizeof(Remembered))
                return
        entry: cython.pointer[Remembered] = self.memo + (self.node & (self.memo_size - 1))
        # Copies lie close together, and so take less of the cache than slices of the file do.
        weights_at: cython.Py_ssize_t = self.size + self.size % 2
        room: cython.Py_ssize_t = weights_at + (2 * self.size + 2 if self.weights else 0)
        ids: cython.p_int = cython.NULL if entry.key else self._room_for(room)
        if ids:
            memcpy(ids, self.ids, self.size * cython.sizeof(cython.int))
            if self.weights:
                weights: cython.p_ulonglong = cython.cast(cython.p_ulonglong, ids + weights_at)
                memcpy(weights, self.weights, self.size * cython.sizeof(cython.ulonglong))
                weights[self.size] = self.total
        elif self.ids != self.own_ids:
            ids = self.ids
        else:
            return
        entry.key = self.node + 1
        entry.ids = ids
        entry.size = -self.size if self.weights else self.size

    def _room_for(self, size: cython.Py_ssize_t) -> cython.p_int:
        """An even number of ints, or NULL. Each block starts with the last one's address."""
        if not self.block or self.block_used + size > self.block_size:
            wanted: cython.Py_ssize_t = max(size + 2, self.memo_bytes // 8, 1024)
            if self.memo_bytes + 4 * wanted > MOST_MEMO_BYTES or not claim(4 * wanted):
                return cython.NULL
            block: cython.pp_int = cython.cast(cython.pp_int, malloc(4 * wanted))
            if not block:
                allow(4 * wanted)
                return cython.NULL
            block[0] = self.block
            self.block = cython.cast(cython.p_int, block)
            self.block_used, self.block_size = 2, wanted
            self.memo_bytes += 4 * wanted
        self.block_used += size
        return self.block + (self.block_used - size)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _next_run(
    wanted: Relationships,
    side: cython.pointer[Side],
    run: cython.Py_ssize_t,
    end: cython.Py_ssize_t,
) -> cython.Py_ssize_t:
    """The first of the runs `run:end` that has a wanted type, or else `end`."""
    if run < end and side.run_types[run] < wanted.first_type:
        run = first_run(side.run_types, run + 1, end, wanted.first_type)
    while run < end and side.run_types[run] <= wanted.last_type:
        if not wanted.type_mask or wanted.type_mask[side.run_types[run]]:
            return run
        run += 1
    return end


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _compare(left: cython.p_const_void, right: cython.p_const_void) -> cython.int:
    return cython.cast(cython.p_int, left)[0] - cython.cast(cython.p_int, right)[0]
