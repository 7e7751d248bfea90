# cython: cdivision=True, auto_pickle=False, binding=False
"""The stages of a sweep that scan lists, search them, and add up what is found.

Where lists are short, a loop spends its time on branches that cannot be predicted and on one cache
miss after another. These loops take hardly a branch on the data, and their rows' misses overlap.
"""

from __future__ import annotations

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.mgmdb.match.counting.blocks import Block, Lists, Stage, weigh
from cython.cimports.mgmdb.match.counting.lanes import count_among_eight
from cython.cimports.mgmdb.match.counting.vectors import Vector, added, spend
from cython.cimports.mgmdb.match.lists import IdList
from cython.cimports.mgmdb.match.primitives import lower_bound
from cython.cimports.mgmdb.storage.pointers import prefetch


@cython.final
@cython.cclass
class Inherit(Stage):
    """Gives each row the list of its parent."""

    outer: Lists
    lists: Lists

    def __init__(self, outer: Lists, lists: Lists) -> None:
        self.outer = outer
        self.lists = lists

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, block: Block, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.int:
        i: cython.Py_ssize_t
        for i in range(start, stop):
            row: cython.Py_ssize_t = block.live[i]
            parent: cython.Py_ssize_t = block.parents[row]
            self.lists.ids[row] = self.outer.ids[parent]
            self.lists.sizes[row] = self.outer.sizes[parent]
        return self.following.run(block, start, stop)


@cython.final
@cython.cclass
class ShorterFirst(Stage):
    """Swaps a row's two lists, so that the shorter is scanned and the longer searched."""

    first: Lists
    second: Lists

    def __init__(self, first: Lists, second: Lists) -> None:
        self.first = first
        self.second = second

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, block: Block, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.int:
        ids = cython.declare(cython.p_int[2])
        i: cython.Py_ssize_t
        for i in range(start, stop):
            row: cython.Py_ssize_t = block.live[i]
            one: cython.int = self.first.sizes[row]
            other: cython.int = self.second.sizes[row]
            ids[0] = self.first.ids[row]
            ids[1] = self.second.ids[row]
            self.first.ids[row] = ids[other < one]
            self.second.ids[row] = ids[other >= one]
            self.first.sizes[row] = min(one, other)
            self.second.sizes[row] = max(one, other)
        return self.following.run(block, start, stop)


@cython.final
@cython.cclass
class Expand(Stage):
    """An inner loop: fills the block `inner` with the nodes of the rows' lists, and runs `body`.

    What `AddToParents` leaves in a row's sum is a factor. With no following stage, the inner rows
    take their parents' weights instead.
    """

    lists: Lists
    inner: Block
    body: Stage

    def __init__(self, lists: Lists, inner: Block, body: Stage) -> None:
        self.lists = lists
        self.inner = inner
        self.body = body

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, block: Block, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.int:
        live: cython.p_int = block.live
        sums: cython.p_ulonglong = block.sums
        lists: cython.pp_int = self.lists.ids
        sizes: cython.p_int = self.lists.sizes
        nodes: cython.p_int = self.inner.nodes
        parents: cython.p_int = self.inner.parents
        capacity: cython.Py_ssize_t = self.inner.capacity
        filled: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        j: cython.Py_ssize_t
        for i in range(start, stop):
            row: cython.int = live[i]
            ids: cython.p_int = lists[row]
            size: cython.Py_ssize_t = sizes[row]
            sums[row] = 0
            if size <= 8 and filled + size <= capacity:
                memcpy(nodes + filled, ids, 32)
                for j in range(8):
                    parents[filled + j] = row
                filled += size
                continue
            while size:
                taken: cython.Py_ssize_t = min(size, capacity - filled)
                memcpy(nodes + filled, ids, 4 * taken)
                for j in range(taken):
                    parents[filled + j] = row
                filled += taken
                ids += taken
                size -= taken
                if filled == capacity:
                    filled = self._flush(block, filled)
        self._flush(block, filled)
        if self.following is None:
            return 0
        kept: cython.Py_ssize_t = start
        for i in range(start, stop):
            kept = weigh(block, kept, live[i], sums[live[i]], self.ledger)
        return self.following.run(block, start, kept)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _flush(self, block: Block, size: cython.Py_ssize_t) -> cython.Py_ssize_t:
        weights: cython.p_ulonglong = self.inner.weights
        parents: cython.p_int = self.inner.parents
        self.inner.restart(size)
        i: cython.Py_ssize_t
        if self.following is None:
            for i in range(size):
                weights[i] = block.weights[parents[i]]
        spend(self.ledger, 2 * size)
        if size:
            self.body.run(self.inner, 0, size)
        return 0


@cython.final
@cython.cclass
class Among(Stage):
    """How often a row's node stands in a list of its parent's is a factor."""

    outer: Lists
    left: Lists

    def __init__(self, outer: Lists, block: Block) -> None:
        self.outer = outer
        self.left = Lists(block)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, block: Block, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.int:
        self.ledger.effort += 3 * (stop - start)
        live: cython.p_int = block.live
        nodes: cython.p_int = block.nodes
        lists: cython.pp_int = self.left.ids
        sizes: cython.p_int = self.left.sizes
        long_ones: cython.p_int = block.spare
        count: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        row: cython.Py_ssize_t
        for i in range(start, stop):
            row = live[i]
            lists[row] = self.outer.ids[block.parents[row]]
            sizes[row] = self.outer.sizes[block.parents[row]]
            prefetch(lists[row] + (sizes[row] - 1) // 2)
            long_ones[count] = row
            count += sizes[row] > 8
        if count:
            self._close_in(block, count)
        kept: cython.Py_ssize_t = start
        for i in range(start, stop):
            row = live[i]
            ids: cython.p_int = lists[row]
            times: cython.Py_ssize_t = count_among_eight(ids, sizes[row], nodes[row])
            if count and (times > 1) & (ids[sizes[row] - 1] == nodes[row]):
                times = self._count_in_whole(block.parents[row], nodes[row])
            kept = weigh(block, kept, row, times, self.ledger)
        return self.following.run(block, start, kept)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _close_in(self, block: Block, count: cython.Py_ssize_t) -> cython.void:
        """Cut each long list down to eight ids: the first that is not less than the node, and the
        next if there is one, are among them. The searches go in step, so that none waits."""
        long_ones: cython.p_int = block.spare
        nodes: cython.p_int = block.nodes
        lists: cython.pp_int = self.left.ids
        sizes: cython.p_int = self.left.sizes
        i: cython.Py_ssize_t
        while count:
            self.ledger.effort += 2 * count
            still: cython.Py_ssize_t = 0
            for i in range(count):
                row: cython.Py_ssize_t = long_ones[i]
                skipped: cython.int = min((sizes[row] - 1) >> 1, sizes[row] - 8)
                is_less: cython.int = lists[row][skipped - 1] < nodes[row]
                lists[row] += skipped & -is_less
                sizes[row] -= skipped
                prefetch(lists[row] + (sizes[row] - 1) // 2)
                long_ones[still] = row
                still += sizes[row] > 8
            count = still

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _count_in_whole(self, parent: cython.int, node: cython.int) -> cython.Py_ssize_t:
        ids: cython.p_int = self.outer.ids[parent]
        size: cython.Py_ssize_t = self.outer.sizes[parent]
        return lower_bound(ids, 0, size, node + 1) - lower_bound(ids, 0, size, node)


@cython.final
@cython.cclass
class Weigh(Stage):
    """The weight of a row's node in a vector is a factor."""

    vector: Vector

    def __init__(self, vector: Vector) -> None:
        self.vector = vector

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, block: Block, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.int:
        self.vector.index()
        live: cython.p_int = block.live
        nodes: cython.p_int = block.nodes
        base: cython.Py_ssize_t = self.vector.base
        marks: cython.p_uchar = self.vector.marks
        table: cython.p_ulonglong = self.vector.table
        kept: cython.Py_ssize_t = start
        i: cython.Py_ssize_t
        if not self.vector.weights:
            for i in range(start, stop):
                row: cython.int = live[i]
                live[kept] = row
                kept += marks[nodes[row] - base]
            return self.following.run(block, start, kept)
        if self.vector.waiting is not None:
            for i in range(start, stop):
                prefetch(table + (nodes[live[i]] - base))
        for i in range(start, stop):
            kept = weigh(block, kept, live[i], table[nodes[live[i]] - base], self.ledger)
        return self.following.run(block, start, kept)


@cython.final
@cython.cclass
class AddToParents(Stage):
    outer: Block

    def __init__(self, outer: Block) -> None:
        self.outer = outer

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, block: Block, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.int:
        sums: cython.p_ulonglong = self.outer.sums
        i: cython.Py_ssize_t
        for i in range(start, stop):
            row: cython.Py_ssize_t = block.live[i]
            parent: cython.Py_ssize_t = block.parents[row]
            sums[parent] = added(self.ledger, sums[parent], block.weights[row])
        return 0


@cython.final
@cython.cclass
class AddUp(Stage):
    """Adds the rows' weights to the total of the sweep's outermost block, `top`."""

    top: Block

    def __init__(self, top: Block) -> None:
        self.top = top

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, block: Block, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.int:
        total: cython.ulonglong = self.top.total
        i: cython.Py_ssize_t
        for i in range(start, stop):
            total = added(self.ledger, total, block.weights[block.live[i]])
        self.top.total = total
        return 0


@cython.final
@cython.cclass
class Store(Stage):
    """Puts the rows in a vector. If it `adds`, a node may come more than once."""

    result: Vector
    adds: cython.bint
    rows: IdList

    def __init__(self, result: Vector, adds: bool, capacity: int) -> None:
        self.result = result
        self.adds = adds
        self.rows = IdList()
        self.rows.reserve(capacity)
        self.rows.ids = self.rows.own_ids
        self.rows.weights = self.rows.own_weights

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, block: Block, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.int:
        if start == stop:
            return 0
        self.rows.size = stop - start
        i: cython.Py_ssize_t
        for i in range(stop - start):
            self.rows.ids[i] = block.nodes[block.live[start + i]]
            self.rows.weights[i] = block.weights[block.live[start + i]]
        if self.adds:
            return self.result.add(self.rows, 1, self.ledger)
        return self.result.extend(self.rows)
