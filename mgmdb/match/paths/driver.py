# cython: cdivision=True, infer_types=True, auto_pickle=False, binding=False
"""Runs the balls and the walker over a batch of rows, and writes down what they find.

With no quota, the walker lists all trails. With one, balls grow from both ends until they meet,
which gives the least length that a trail can have, and the walker lists one length after another.
"""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.mgmdb.match.paths.ball import Ball, Entry, find, is_whole
from cython.cimports.mgmdb.match.paths.product import Marks, Product, is_marked, mark, unmark
from cython.cimports.mgmdb.match.paths.walker import EXHAUSTED, FOUND, Walker
from cython.cimports.mgmdb.storage.pointers import borrow

SETTLED = cython.declare(cython.Py_ssize_t, -3)
# Long trails end a batch early.
ELEMENTS_FOR_A_TRAIL = cython.declare(cython.Py_ssize_t, 32)


@cython.final
@cython.cclass
class _Output:
    product: Product
    items: cython.p_int
    size: cython.Py_ssize_t
    capacity: cython.Py_ssize_t

    def __init__(self, product: Product) -> None:
        self.product = product

    def __dealloc__(self) -> None:
        free(self.items)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def extend(self, more: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Make room for more items, and give the place of the first."""
        if self.size + more > self.capacity:
            capacity: cython.Py_ssize_t = 2 * (self.size + more) + 256
            width: cython.Py_ssize_t = cython.sizeof(cython.int)
            block = self.product.resize(self.items, self.capacity * width, capacity * width)
            self.items = cython.cast(cython.p_int, block)
            self.capacity = capacity
        self.size += more
        return self.size - more

    def take(self) -> bytes:
        size, self.size = self.size * cython.sizeof(cython.int), 0
        return cython.cast(cython.p_char, self.items)[:size] if size else b""


@cython.final
@cython.cclass
class Driver:
    product: Product
    marks: Marks
    near: Ball
    far: Ball
    walker: Walker
    records: _Output
    elements: _Output
    # What is wanted.
    way: cython.int
    leg_count: cython.Py_ssize_t
    longest: cython.Py_ssize_t
    quota: cython.longlong
    groups: cython.bint
    first_only: cython.bint
    spells: cython.bint
    tries_walks: cython.bint
    trusts_walks: cython.bint
    screens_ends: cython.bint
    prunes: cython.bint
    both_ends: cython.bint
    # The rows.
    owners: list
    sources: cython.p_int
    targets: cython.p_int
    avoided: cython.p_int
    offsets: cython.p_longlong
    counts: cython.p_longlong
    row_count: cython.Py_ssize_t
    # How far it has come.
    row: cython.Py_ssize_t
    avoided_count: cython.int
    next_entry: cython.int
    end: cython.int
    walking: cython.bint
    shortest: cython.Py_ssize_t
    taken: cython.longlong
    taken_length: cython.Py_ssize_t
    near_meeting: cython.int
    far_meeting: cython.int

    def __init__(self, product: Product, automaton: Any, orders: Any) -> None:
        """`orders` is `finder.Orders`. Ball `near` is around a source, `far` around an end."""
        self.product = product
        self.marks = Marks(product)
        self.near, self.far = Ball(product, self.marks), Ball(product, self.marks)
        self.way = orders.from_right
        balls = (self.far, self.near) if self.way else (self.near, self.far)
        self.walker = Walker(product, self.marks, *balls)
        self.records, self.elements = _Output(product), _Output(product)
        self.leg_count = len(automaton.route.legs)
        self.longest = automaton.longest
        self.quota, self.groups = orders.quota, orders.groups
        self.first_only, self.spells = orders.first_only, orders.spells
        self.prunes, self.both_ends = orders.prunes, orders.both_ends
        checked = automaton.checks_bodies
        self.tries_walks = orders.tries_walks and self.quota == 1 and not (self.groups or checked)
        self.screens_ends = checked and not self.first_only
        self.trusts_walks = automaton.is_plain

    def load(self, starts: Any, counts: Any) -> None:
        """Turn to new rows. If there are `counts`, trails are added to them and not written."""
        self._leave_pair()
        self.owners = []
        self.sources = cython.cast(cython.p_int, self._address(starts.sources, 4))
        self.targets = cython.cast(cython.p_int, self._address(starts.targets, 4))
        self.avoided = cython.cast(cython.p_int, self._address(starts.avoided, 4))
        self.offsets = cython.cast(cython.p_longlong, self._address(starts.offsets, 8))
        self.counts = cython.cast(cython.p_longlong, self._address(counts, 8))
        self.walker.counts = counts is not None and not self.quota
        self.row_count = len(starts.sources) if self.longest >= 0 else 0
        self.row = self.next_entry = -1

    def forget(self) -> None:
        """The tests have changed, so the balls are out of date."""
        self.near.root = self.far.root = -1

    def pair_in_hand(self) -> tuple[int, int] | None:
        """The row and the end whose trails the walker is listing, if it knows the end."""
        return (self.row, self.end) if self.walking and self.end >= 0 else None

    def cap(self, row: int, end: int, longest: int) -> None:
        """If this is the pair in hand, list none of its trails beyond `longest`."""
        if (row, end) == self.pair_in_hand():
            self.walker.longest = longest
            if self.walker.limit > longest:
                self._leave_pair()

    def fill(self, capacity: cython.Py_ssize_t, effort: cython.longlong) -> tuple:
        """Go on for a while. Gives a record for each trail, their elements, and if more may come.

        A record is the row, the end, and the length of each leg.
        """
        pause_at: cython.longlong = self.product.effort + effort
        full: cython.Py_ssize_t = capacity * (2 + self.leg_count)
        most_elements: cython.Py_ssize_t = capacity * ELEMENTS_FOR_A_TRAIL
        more: cython.bint = True
        with cython.nogil:
            while more and self.product.effort < pause_at:
                if self.records.size >= full or self.elements.size >= most_elements:
                    break
                self.product.effort += 1
                if self.walking:
                    self._walk(pause_at)
                elif self.next_entry >= 0:
                    self._next_end()
                elif self.row + 1 < self.row_count:
                    self._next_row()
                else:
                    more = False
        return self.records.take(), self.elements.take(), more

    @cython.cfunc
    def _address(self, array: Any, item_size: cython.Py_ssize_t) -> cython.p_void:
        return cython.NULL if array is None else borrow(array, item_size, self.owners)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _next_row(self) -> cython.int:
        self.row += 1
        source: cython.int = self.sources[self.row]
        if source < 0 or (self.targets and self.targets[self.row] < 0):
            return 0
        unmark(self.marks, 0)
        if self.offsets:
            self.near.root = self.far.root = -1
            for place in range(self.offsets[self.row], self.offsets[self.row + 1]):
                if not is_marked(self.marks, self.avoided[place], self.marks.count):
                    mark(self.marks, self.avoided[place])
        self.avoided_count = self.marks.count
        self.end = self.targets[self.row] if self.targets else -1
        if not self.quota and not (self.targets and self.prunes):
            self.walker.guided = self.walker.audits = False
            self.walker.longest = self.longest
            self.walker.start(self.way, source, self.end, 0, self.longest)
            self.walking = True
            return 0
        self._centre(self.near, self.way, source, self.far)
        if self.targets:
            return self._begin_pair()
        self.next_entry = 0
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _centre(self, ball: Ball, way: cython.int, node: cython.int, other: Ball) -> cython.int:
        """A ball that keeps its root is kept, and earns the work that the other throws away."""
        if ball.root != node:
            other.credit += ball.head
            ball.reset(way, node, way, self.avoided_count)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _next_end(self) -> cython.int:
        """With no targets given, the ends are those that the source's ball reaches."""
        if self.next_entry == self.near.count:
            if is_whole(self.near) or self.near.radius >= self.longest:
                self.next_entry = -1
                return 0
            self.near.grow()
            return 0
        number: cython.int = self.next_entry
        self.next_entry += 1
        if self.near.entries[number].state != 1 - self.way:
            return 0
        self.end = self.near.entries[number].node
        if self.screens_ends:
            with cython.gil:
                if self.end not in self.product.bodies.ends_from(self.near.root, self.way):
                    return 0
        if self.tries_walks and self._take_walk(number, -1):
            return 0
        return self._begin_pair()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _begin_pair(self) -> cython.int:
        self._centre(self.far, 1 - self.way, self.end, self.near)
        least: cython.Py_ssize_t
        if self.near.count < self.far.count:
            least = self._meet(self.near, 0, self.far)
        else:
            least = self._meet(self.far, 0, self.near)
        while least < 0 and not self._spans(self.longest):
            least = self._grow(self.tries_walks or self.both_ends)
            if least == SETTLED:
                return 0
        if least < 0 or least > self.longest:
            return 0
        if self._takes_meeting():
            return 0
        self.taken = 0
        self.taken_length = -1
        self.walker.longest = self.longest
        self.walker.forgive()
        self.shortest = least
        return self._begin_walk(least)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _spans(self, length: cython.Py_ssize_t) -> cython.bint:
        """Whether every walk of at most this length lies within the two balls."""
        radii: cython.Py_ssize_t = self.near.radius + self.far.radius
        return radii >= length or is_whole(self.near) or is_whole(self.far)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2, check=False)
    def _grow(self, hasty: cython.bint) -> cython.Py_ssize_t:
        """Grow the ball for which that is cheaper. Gives what `_meet` does.

        If `hasty`, a layer that would join the balls is not added. Its first walk across is as
        short as any, and may settle the pair. A ball whose credit pays for the layer adds it all
        the same, for the rows to come.
        """
        near_cost: cython.Py_ssize_t = self.near.count - self.near.head - self.near.credit
        far_cost: cython.Py_ssize_t = self.far.count - self.far.head - self.far.credit
        if near_cost <= far_cost or not self.both_ends:
            self.near.credit = max(-near_cost, 0)
            return self._add_layer(self.near, self.far, hasty and near_cost > 0)
        self.far.credit = max(-far_cost, 0)
        return self._add_layer(self.far, self.near, hasty and far_cost > 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2, check=False)
    def _add_layer(self, ball: Ball, other: Ball, hasty: cython.bint) -> cython.Py_ssize_t:
        if hasty and ball.touches(other):
            least: cython.Py_ssize_t = self._meet(ball, ball.own_count, other)
            settled: cython.bint = self._takes_meeting()
            ball.retract()
            self.near_meeting = -1  # One of the two entries is gone.
            return SETTLED if settled else least
        ball.grow()
        return -1 if hasty else self._meet(ball, ball.head, other)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _meet(self, ball: Ball, first: cython.int, other: Ball) -> cython.Py_ssize_t:
        """The length of the shortest walk through an entry from `first` on, or -1."""
        least: cython.Py_ssize_t = -1
        for number in range(first, ball.count):
            shared: cython.int = find(other, ball.entries[number].node, ball.entries[number].state)
            if shared < 0:
                continue
            length: cython.Py_ssize_t = ball.entries[number].depth + other.entries[shared].depth
            if least < 0 or length < least:
                least = length
                self.near_meeting = number if ball is self.near else shared
                self.far_meeting = shared if ball is self.near else number
        self.product.effort += ball.count - first
        return least

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _takes_meeting(self) -> cython.int:
        if not self.tries_walks or self.near_meeting < 0:
            return False
        return self._take_walk(self.near_meeting, self.far_meeting)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _take_walk(self, near: cython.int, far: cython.int) -> cython.int:
        """Settle the pair with the walk through these entries, if that is a trail."""
        middle: cython.Py_ssize_t = self.near.entries[near].depth
        length: cython.Py_ssize_t = middle + (self.far.entries[far].depth if far >= 0 else 0)
        trusted: cython.bint = self.trusts_walks and (self.end != self.near.root or length == 0)
        if self.product.simple and not trusted:
            return False
        self.walker.way = self.way
        self.walker.weight = 1
        self.walker.length = length
        if self.spells or not trusted:
            self.walker.reserve(length)
            self.walker.nodes[middle] = self.near.entries[near].node
            self._trace(self.near, near, middle, -1)
            self._trace(self.far, far, middle, 1)
            self.product.effort += length
        for place in range(0 if trusted else length):
            if is_marked(self.marks, self.walker.relationships[place], self.marks.count):
                unmark(self.marks, self.avoided_count)
                return False
            mark(self.marks, self.walker.relationships[place])
        unmark(self.marks, self.avoided_count)
        self._write(self.end)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _trace(
        self, ball: Ball, number: cython.int, place: cython.Py_ssize_t, stride: cython.int
    ) -> cython.void:
        """Lay the walk from an entry to its root into the walker's trail, from `place` on."""
        while number >= 0:
            entry: Entry = ball.entries[number]
            number = entry.parent
            if entry.relationship >= 0:
                self.walker.relationships[min(place, place + stride)] = entry.relationship
                self.walker.legs[min(place, place + stride)] = entry.leg
                place += stride
                self.walker.nodes[place] = ball.entries[number].node

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _begin_walk(self, least: cython.Py_ssize_t) -> cython.int:
        """Walk the next lengths from the root of one ball, guided by the other.

        The last layer would be the largest, so it is only searched for what leads across.
        """
        limit: cython.Py_ssize_t = least
        if self.walker.counts:
            limit = self.longest
        elif not self.quota:
            # Any order would do, but with no limit the walk strays far before its first trail.
            limit = min(least + (least - self.shortest) // 4, self.longest)
        while not self._spans(limit - self.both_ends):
            self._grow(False)
        self.walker.guided = self.walking = True
        is_direct: cython.bint = limit == self.shortest and self.end != self.near.root
        self.walker.audits = not (self.trusts_walks and is_direct)
        far_guides: cython.bint = self.near.count < self.far.count
        if not self._spans(limit):
            far_guides = self.far.count - self.far.head <= self.near.count - self.near.head
        if far_guides:
            self.far.reach_into(self.near, limit)
            return self.walker.start(self.way, self.near.root, self.end, least, limit)
        self.near.reach_into(self.far, limit)
        return self.walker.start(1 - self.way, self.end, self.near.root, least, limit)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _walk(self, pause_at: cython.longlong) -> cython.int:
        outcome: cython.int = self.walker.advance(pause_at)
        if outcome == FOUND:
            if not self.groups or self.walker.length != self.taken_length:
                self.taken += 1
            self.taken_length = self.walker.length
            self._write(self.end if self.end >= 0 else self.walker.nodes[self.walker.length])
            if self.quota and self.taken == self.quota and not self.groups:
                self._leave_pair()
        elif outcome == EXHAUSTED:
            self._leave_pair()
            wants_more: cython.bint = not self.quota or self.taken < self.quota
            if wants_more and self.walker.next_limit <= self.walker.longest:
                self._begin_walk(self.walker.next_limit)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _leave_pair(self) -> cython.void:
        if self.walking:
            self.walking = False
            unmark(self.marks, self.avoided_count)
            self.near.retract()
            self.far.retract()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _write(self, end: cython.int) -> cython.int:
        """Write down the walker's trail."""
        if self.first_only:
            self._leave_pair()
            self.next_entry = -1
        if self.counts:
            self.counts[self.row] += self.walker.weight
            return 0
        length: cython.Py_ssize_t = self.walker.length
        first: cython.Py_ssize_t = self.records.extend(2 + self.leg_count)
        record: cython.p_int = self.records.items + first
        record[0] = self.row
        record[1] = end
        if self.leg_count == 1:
            record[2] = length
        else:
            for place in range(self.leg_count):
                record[2 + place] = 0
            for place in range(length):
                record[2 + self.walker.legs[place]] += 1
        if self.spells:
            first = self.elements.extend(2 * length + 1)
            element: cython.p_int = self.elements.items + first + 2 * length * self.walker.way
            stride: cython.Py_ssize_t = -1 if self.walker.way else 1
            element[0] = self.walker.nodes[0]
            for place in range(length):
                element[stride] = self.walker.relationships[place]
                element += 2 * stride
                element[0] = self.walker.nodes[place + 1]
        return 0
