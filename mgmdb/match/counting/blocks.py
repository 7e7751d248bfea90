# cython: cdivision=True, auto_pickle=False, binding=False
"""What a sweep works on: a block of a loop's turns, in columns."""

from __future__ import annotations

import cython
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.mgmdb.match.counting.vectors import Ledger, Vector, spend
from cython.cimports.mgmdb.storage.pointers import borrow

SPARE_ROWS = 8
"""A short list is written whole before its length is looked at."""


class Block:
    """A row is a node with its weight so far. `live` lists the rows that no stage has dropped.

    `parents` has the row of the outer loop's block that a row came from, and `sums` what an inner
    loop has found for it. `spare` is for any stage's own list of rows.
    """

    total: cython.ulonglong

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.owners: list = []
        self.nodes = cython.cast(cython.p_int, _column(capacity, 4, self.owners))
        self.weights = cython.cast(cython.p_ulonglong, _column(capacity, 8, self.owners))
        self.live = cython.cast(cython.p_int, _column(capacity, 4, self.owners))
        self.spare = cython.cast(cython.p_int, _column(capacity, 4, self.owners))
        self.parents = cython.cast(cython.p_int, _column(capacity, 4, self.owners))
        self.sums = cython.cast(cython.p_ulonglong, _column(capacity, 8, self.owners))
        self.numbers = cython.cast(cython.p_int, _column(capacity, 4, self.owners))
        self.ones = cython.cast(cython.p_ulonglong, _column(capacity, 8, self.owners))
        i: cython.int
        for i in range(self.capacity):
            self.numbers[i] = i
            self.ones[i] = 1

    def restart(self, size: cython.Py_ssize_t) -> cython.void:
        """Make the first `size` rows live, each with a weight of 1."""
        memcpy(self.live, self.numbers, 4 * size)
        memcpy(self.weights, self.ones, 8 * size)


class Lists:
    """For each row of a block, a sorted list of nodes that is never empty.

    A node stands in it once for each relationship that leads there.
    """

    def __init__(self, block: Block) -> None:
        self.owners: list = []
        width = cython.sizeof(cython.p_int)
        self.ids = cython.cast(cython.pp_int, _column(block.capacity, width, self.owners))
        self.sizes = cython.cast(cython.p_int, _column(block.capacity, 4, self.owners))


class Stage:
    """A link of a chain. It does one thing to `live[start:stop]`, and hands on what is left."""

    def precede(self, following: Stage | None, ledger: Ledger) -> Stage:
        self.following = following
        self.ledger = ledger
        return self

    def run(self, block: Block, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.int:
        return 0


class Sweep:
    """A loop that takes its turns a block at a time."""

    def __init__(self, block: Block, first: Stage, ledger: Ledger) -> None:
        self.block = block
        self.first = first
        self.ledger = ledger

    def run(self, source: Vector, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> int64_t:
        """Take the turns `start:stop`, and return their sum."""
        nodes: cython.p_int = self.block.nodes
        self.block.total = 0
        i: cython.int
        while start < stop:
            size: cython.int = min(stop - start, self.block.capacity)
            self.block.restart(size)
            if source.weights:
                memcpy(self.block.weights, source.weights + start, 8 * size)
            if source.ids:
                memcpy(nodes, source.ids + start, 4 * size)
            else:
                first: cython.int = source.base + start
                for i in range(size):
                    nodes[i] = first + i
            spend(self.ledger, size)
            self.first.run(self.block, 0, size)
            start += size
        return self.block.total


@cython.cfunc
def _column(rows: cython.Py_ssize_t, width: cython.Py_ssize_t, owners: list) -> cython.p_void:
    return borrow(bytearray((rows + SPARE_ROWS) * width), 1, owners)
