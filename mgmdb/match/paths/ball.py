# cython: cdivision=True, infer_types=True, auto_pickle=False, binding=False
"""Breadth-first search in the product of the graph and a route.

It finds walks, which may repeat a relationship, so its distances are lower bounds for trails.
"""

from __future__ import annotations

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memset
from cython.cimports.mgmdb.match.paths.ball import Entry, cell_of, distance, find, is_whole
from cython.cimports.mgmdb.match.paths.product import (
    Focus,
    Marks,
    Move,
    Product,
    Side,
    Span,
    is_barred,
    passes,
    relationship_at,
    runs_of,
    slots_of,
    warm,
)

MOST_ENTRIES = cython.declare(cython.Py_ssize_t, 1 << 30)
# A table with a cell for every (node, state) is used once it is at most this many for an entry.
DIRECT_CELLS = cython.declare(cython.Py_ssize_t, 64)
WARM_DISTANCE = cython.declare(cython.Py_ssize_t, 8)


class Ball:
    """The (node, state) pairs within `radius` of a root, in order of distance.

    The entries from `head` on are its frontier. Its time and memory grow with its own size, not
    the graph's: it starts as a hash table.
    """

    entries: cython.pointer[Entry]
    table: cython.p_int
    table_size: cython.Py_ssize_t
    capacity: cython.Py_ssize_t
    count: cython.int
    direct: cython.bint

    def __init__(self, product: Product, marks: Marks) -> None:
        self.product = product
        self.marks = marks
        self.root = -1

    def __dealloc__(self) -> None:
        free(self.entries)
        free(self.table)

    def reset(
        self, way: cython.int, node: cython.int, state: cython.int, avoided: cython.int
    ) -> cython.int:
        """Start again from one pair, to go left if `way` is 1, and avoid so many of the marks."""
        self._truncate(0)
        self.way = way
        self.root = node
        self.avoided = avoided
        self.head = self.radius = self.credit = 0
        self.product.focus = Focus(way, cython.address(self.root), 1, 1)
        self._add(Entry(node, state, 0, -1, -1, 0), None)
        self.own_count = self.count
        return 0

    def grow(self) -> cython.int:
        """Add a layer."""
        for parent in range(self.head, self.own_count):
            self._warm_after(parent)
            self.expand(parent, None)
        self.head = self.own_count
        self.own_count = self.count
        self.radius += 1
        return 0

    def touches(self, other: Ball) -> cython.int:
        """Whether the next layer meets `other`. If so, part of that is taken in until `retract`.

        Looking costs far less than adding the layer does.
        """
        self.limit = self.radius + 1 + other.radius
        for parent in range(self.head, self.own_count):
            self._warm_after(parent)
            self.expand(parent, other)
            if self.count > self.own_count:
                return True
        return False

    def _warm_after(self, parent: cython.Py_ssize_t) -> cython.void:
        for stage in range(3):
            ahead: cython.Py_ssize_t = parent + (3 - stage) * WARM_DISTANCE
            if ahead < self.own_count:
                warm(self.product, self.way, self.entries[ahead].node, stage)

    def expand(self, parent: cython.int, guide: Ball | None) -> cython.int:
        """Add all that is one relationship away from an entry."""
        origin: Entry = self.entries[parent]
        stride: cython.Py_ssize_t = cython.sizeof(Entry) // cython.sizeof(cython.int)
        upcoming: cython.p_int = cython.address(self.entries[parent].node)
        self.product.focus = Focus(self.way, upcoming, self.count - parent, stride)
        first: cython.p_int = self.product.first_moves[self.way] + origin.state
        move: cython.pointer[Move]
        side: cython.pointer[Side]
        runs: Span
        slots: Span
        for number in range(first[0], first[1]):
            move = self.product.moves[self.way] + number
            if move.side < 0 or not passes(self.product, move.here, origin.node):
                continue
            side = cython.address(self.product.sides[move.side])
            runs = runs_of(self.product, move, origin.node)
            for run in range(runs.start, runs.stop):
                slots = slots_of(self.product, move, run)
                self.product.effort += slots.stop - slots.start
                for slot in range(slots.start, slots.stop):
                    node: cython.int = side.neighbours[slot]
                    if guide is not None and find(guide, node, move.target) < 0:
                        continue
                    if find(self, node, move.target) >= 0:
                        continue
                    step: cython.int = relationship_at(side, slot)
                    if (
                        not is_barred(self.marks, step, node, self.avoided)
                        and passes(self.product, move.there, node)
                        and passes(self.product, move.test, step)
                    ):
                        depth: cython.int = origin.depth + 1
                        self._add(Entry(node, move.target, depth, parent, step, move.leg), guide)
        self.product.effort += 1
        if self.product.effort >= self.product.next_poll:
            self.product.poll()
        return 0

    def reach_into(self, other: Ball, limit: cython.Py_ssize_t) -> cython.int:
        """Take in, until `retract`, all that lies on a walk of at most `limit` to the other root.

        Unless a ball is whole, the radii may fall short of `limit` by one at most. `complete` then
        says whether no higher limit would add anything.
        """
        self.limit = limit
        self.complete = is_whole(self) or is_whole(other)
        if self.radius + other.radius < limit and not self.complete:
            return self._expand_from(self.head, other)  # All of the frontier may lead into it.
        for number in range(other.count):
            shared: cython.int = find(self, other.entries[number].node, other.entries[number].state)
            if not self.head <= shared < self.own_count:
                continue
            if self.radius >= limit or self.radius + other.entries[number].depth > limit:
                self.complete = False
            else:
                self.expand(shared, other)
        self.product.effort += other.count
        return self._expand_from(self.own_count, other)

    def _expand_from(self, parent: cython.int, guide: Ball) -> cython.int:
        while parent < self.count:
            self.expand(parent, guide)
            parent += 1
        return 0

    def retract(self) -> cython.void:
        self._truncate(self.own_count)

    def _add(self, entry: Entry, guide: Ball | None) -> cython.int:
        """Add an entry that is new, and those that it leads to with no relationship."""
        if guide is not None:
            rest: cython.Py_ssize_t = distance(guide, entry.node, entry.state)
            if rest < 0 or entry.depth + rest > self.limit:
                self.complete = self.complete and rest < 0
                return 0
        if self.count == self.capacity:
            self._make_room()
        parent: cython.int = self.count
        cell_of(self, entry.node, entry.state)[0] = parent
        self.entries[parent] = entry
        self.count += 1
        first: cython.p_int = self.product.first_moves[self.way] + entry.state
        for number in range(first[0], first[1]):
            move: cython.pointer[Move] = self.product.moves[self.way] + number
            if move.side >= 0:
                break
            if find(self, entry.node, move.target) < 0 and passes(
                self.product, move.here, entry.node
            ):
                self._add(Entry(entry.node, move.target, entry.depth, parent, -1, 0), guide)
        return 0

    def _truncate(self, count: cython.int) -> cython.void:
        # Taking the newest first leaves no gap in any run of the hash table.
        while self.count > count:
            self.count -= 1
            cell_of(self, self.entries[self.count].node, self.entries[self.count].state)[0] = -1

    def _make_room(self) -> cython.int:
        if self.capacity == MOST_ENTRIES:
            raise MemoryError
        capacity: cython.Py_ssize_t = max((4 if self.capacity < 4096 else 2) * self.capacity, 64)
        size: cython.Py_ssize_t = cython.sizeof(Entry)
        block = self.product.resize(self.entries, self.capacity * size, capacity * size)
        self.entries = cython.cast(cython.pointer[Entry], block)
        self.capacity = capacity
        if self.direct:
            return 0
        pairs: cython.Py_ssize_t = self.product.node_count * self.product.state_count
        direct: cython.bint = pairs <= DIRECT_CELLS * capacity
        cells: cython.Py_ssize_t = pairs if direct else 4 * capacity
        size = cython.sizeof(cython.int)
        block = self.product.resize(self.table, self.table_size * size, cells * size)
        self.table = cython.cast(cython.p_int, block)
        self.table_size = cells
        self.direct = direct
        memset(self.table, -1, cells * size)
        for number in range(self.count):
            cell_of(self, self.entries[number].node, self.entries[number].state)[0] = number
        return 0
