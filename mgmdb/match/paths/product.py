# cython: cdivision=True, infer_types=True, auto_pickle=False, binding=False
"""The product of the graph and a route's automaton, which is what every path kernel walks."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memset
from cython.cimports.mgmdb.match.paths.product import (
    Move,
    Side,
    Span,
    Test,
    mark,
    relationship_at,
    runs_of,
    slots_of,
)
from cython.cimports.mgmdb.storage.pointers import borrow
from cython.cimports.mgmdb.storage.runs import Runs

# Effort is counted in relationships looked at.
POLL_EFFORT = cython.declare(cython.longlong, 1 << 20)
# Reserving takes the GIL, and a short search makes a dozen small blocks.
LEAST_RESERVED = cython.declare(cython.Py_ssize_t, 1 << 15)
MOST_MARKS = cython.declare(cython.int, 1 << 28)


class Product:
    """Kernels take the GIL only to ask the `Judge` or the `Bodies`, and to tell `context`."""

    moves: Any
    first_moves: Any
    kinds: Any
    kind_counts: Any
    sides: Any
    focus: Any

    def __init__(self, automaton: Any, judge: Any, bodies: Any, context: Any) -> None:
        graph = automaton.graph
        self.judge = judge
        self.bodies = bodies
        self.context = context
        self.owners: list = []
        self.held = self.reserved = self.effort = 0
        self.next_poll = POLL_EFFORT
        self.simple = automaton.route.simple
        self.node_count = graph.node_count
        self.type_count = len(graph.types)
        self.state_count = automaton.state_count
        self.type_masks = cython.cast(cython.p_uchar, borrow(automaton.type_masks, 1, self.owners))
        way: cython.int
        for way in range(2):
            self.moves[way] = cython.cast(cython.pointer[Move], _ints(self, automaton.moves[way]))
            self.first_moves[way] = _ints(self, automaton.first_moves[way])
            self.kinds[way] = cython.cast(cython.pointer[Move], _ints(self, automaton.kinds[way]))
            self.kind_counts[way] = len(automaton.kinds[way])
            runs: Runs = (graph.incoming if way else graph.outgoing).for_kernels
            self.sides[way] = runs.side
            self.owners.append(runs)
        room = bytearray(len(automaton.tests) * cython.sizeof(Test))
        self.tests = cython.cast(cython.pointer[Test], borrow(room, 1, self.owners))
        test: cython.pointer[Test] = self.tests
        for bounds, verdicts in zip(automaton.bounds, judge.verdicts, strict=True):
            test.bounds = _ints(self, bounds)
            test.bound_count = len(bounds)
            if verdicts is not None:
                test.verdicts = cython.cast(cython.p_uchar, borrow(verdicts, 1, self.owners))
            test += 1

    def ask(self, test: cython.int, id: cython.int) -> cython.int:
        with cython.gil:
            self.judge.decide(test, id, *_ahead(self, self.judge.appetite()))
        return 0

    def admits(
        self, move: cython.pointer[Move], way: cython.int, node: cython.int, first: cython.p_int
    ) -> cython.int:
        """Whether the relationships from `first` on, walked from `node`, make a repetition."""
        with cython.gil:
            return _admits(self, move, way, node, first)

    def poll(self) -> cython.int:
        self.next_poll = self.effort + POLL_EFFORT
        with cython.gil:
            self.context.check()
        return 0

    def resize(
        self, block: cython.p_void, old: cython.Py_ssize_t, new: cython.Py_ssize_t
    ) -> cython.p_void:
        """`realloc`, on the query's memory account."""
        self.focus.count = 0  # It may point into this block.
        self.held += new - old
        if self.held > self.reserved:
            more: cython.Py_ssize_t = max(self.held - self.reserved, LEAST_RESERVED)
            self.reserved += more
            with cython.gil:
                self.context.reserve(more)
        block = realloc(block, new)
        if not block:
            raise MemoryError
        return block


@cython.cfunc
def _ints(product: Product, array: Any) -> cython.p_int:
    return cython.cast(cython.p_int, borrow(array, 4, product.owners))


@cython.cfunc
def _ahead(product: Product, size: cython.Py_ssize_t) -> Any:
    """About so many of the nodes, and of the relationships, that the search may come to next."""
    found = np.empty((2, size), np.int32)
    nodes: cython.p_int = cython.cast(cython.p_int, borrow(found, 4, []))
    seeds: cython.Py_ssize_t = min(product.focus.count, size // 4)
    place: cython.Py_ssize_t
    for place in range(seeds):
        nodes[place] = product.focus.nodes[place * product.focus.stride]
    count: cython.Py_ssize_t = seeds
    place = 0
    while place < count < size:
        for kind in range(product.kind_counts[product.focus.way]):
            move: cython.pointer[Move] = product.kinds[product.focus.way] + kind
            side: cython.pointer[Side] = cython.address(product.sides[move.side])
            runs: Span = runs_of(product, move, nodes[place])
            for run in range(runs.start, runs.stop):
                slots: Span = slots_of(product, move, run)
                for slot in range(slots.start, min(slots.stop, slots.start + size - count)):
                    nodes[count] = side.neighbours[slot]
                    nodes[size + count] = relationship_at(side, slot)
                    count += 1
        place += 1
    return found[0, :count], found[1, seeds:count]


@cython.cfunc
def _admits(
    product: Product,
    move: cython.pointer[Move],
    way: cython.int,
    node: cython.int,
    first: cython.p_int,
) -> cython.bint:
    relationships = cython.cast(cython.p_char, first)[
        : move.checked_hops * cython.sizeof(cython.int)
    ]
    return relationships in product.bodies.repetitions(move.leg, way, node)


class Marks:
    """A stack of what a trail may not use again, hashed so that a long one is as quick to ask."""

    keys: cython.p_int
    links: cython.p_int
    heads: cython.p_int
    count: cython.int
    capacity: cython.int

    def __init__(self, product: Product) -> None:
        self.product = product
        self.grow()

    def __dealloc__(self) -> None:
        free(self.keys)

    def grow(self) -> cython.int:
        if self.capacity == MOST_MARKS:
            raise MemoryError
        capacity: cython.int = max(2 * self.capacity, 256)
        share: cython.Py_ssize_t = 6 * cython.sizeof(cython.int)  # A key, a link and four heads.
        block = self.product.resize(self.keys, share * self.capacity, share * capacity)
        self.keys = cython.cast(cython.p_int, block)
        self.links = self.keys + capacity
        self.heads = self.links + capacity
        self.capacity = capacity
        memset(self.heads, -1, 4 * capacity * cython.sizeof(cython.int))
        count: cython.int = self.count
        self.count = 0
        while self.count < count:
            mark(self, self.keys[self.count])
        return 0
