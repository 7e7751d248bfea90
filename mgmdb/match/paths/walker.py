# cython: cdivision=True, infer_types=True, auto_pickle=False, binding=False
"""Lists trails depth first, one at a time."""

from __future__ import annotations

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.mgmdb.match.paths.ball import Ball, distance
from cython.cimports.mgmdb.match.paths.product import (
    NO_EXIT,
    Focus,
    Marks,
    Move,
    Product,
    Side,
    Span,
    is_barred,
    mark,
    narrowed,
    node_mark,
    passes,
    relationship_at,
    runs_of,
    slots_of,
    unmark,
    warm,
)
from cython.cimports.mgmdb.match.paths.walker import EXHAUSTED, FOUND, PAUSED, Frame
from cython.cimports.mgmdb.match.primitives import lower_bound

FIRST_AUDIT = cython.declare(cython.longlong, 128)
MOST_WARMED = cython.declare(cython.int, 64)


class Walker:
    """The trail in hand is `nodes[:length + 1]`, with `relationships` and their `legs` between.

    If it is `guided`, the ball around its goal (`left` or `right`) holds every pair from which the
    goal is near enough, and it enters no other. When it is exhausted, no trail is longer than
    `limit` and shorter than `next_limit`. If it `counts`, one find may stand for `weight` trails.
    It `audits` only where a guided trail can cut itself off.
    """

    frames: cython.pointer[Frame]
    frame_capacity: cython.Py_ssize_t
    nodes: cython.p_int
    relationships: cython.p_int
    legs: cython.p_int
    trail_capacity: cython.Py_ssize_t
    guided: cython.bint
    audits: cython.bint
    counts: cython.bint
    longest: cython.Py_ssize_t
    waste: cython.longlong
    next_audit: cython.longlong
    allowance: cython.longlong

    def __init__(self, product: Product, marks: Marks, left: Ball, right: Ball) -> None:
        self.product = product
        self.marks = marks
        self.left = left
        self.right = right
        self.probe = Ball(product, marks)

    def __dealloc__(self) -> None:
        free(self.frames)
        free(self.nodes)
        free(self.relationships)
        free(self.legs)

    def start(
        self,
        way: cython.int,
        origin: cython.int,
        goal: cython.int,
        least: cython.Py_ssize_t,
        limit: cython.Py_ssize_t,
    ) -> cython.int:
        """Begin on the trails of `least` to `limit` relationships. A goal of -1 is any node."""
        self.way = way
        self.goal = goal
        self.least = least
        self.limit = limit
        self.next_limit = self.longest + 1
        self.top = -1
        self.audited = 0
        self._push(origin, way, 0)
        self.nodes[0] = origin
        return 0

    def advance(self, pause_at: cython.longlong) -> cython.int:
        self.weight = 1
        while self.top >= 0:
            frame: cython.pointer[Frame] = self.frames + self.top
            before: cython.longlong = self.product.effort
            self.product.focus = Focus(self.way, self.nodes + frame.depth, frame.depth + 1, -1)
            found: cython.bint = False
            if frame.slots.start < frame.slots.stop:
                found = self._step(frame)
            elif frame.runs.start < frame.runs.stop:
                found = self._begin_run(frame)
            elif frame.move + 1 < self.product.first_moves[self.way][frame.state + 1]:
                found = self._begin_move(frame)
            else:
                self._unwind(self.top - 1)
            self.product.effort += 1
            if found:
                self.forgive()
                return FOUND
            if self.audits:
                self.waste += self.product.effort - before
                if self.allowance > 0 or self.waste >= self.next_audit:
                    self._audit()
            if self.product.effort >= pause_at:
                return PAUSED
        return EXHAUSTED

    def reserve(self, length: cython.Py_ssize_t) -> cython.int:
        """Make room for a trail of this length."""
        if length < self.trail_capacity:
            return 0
        capacity: cython.Py_ssize_t = 2 * length + 32
        old: cython.Py_ssize_t = self.trail_capacity * cython.sizeof(cython.int)
        new: cython.Py_ssize_t = capacity * cython.sizeof(cython.int)
        self.nodes = cython.cast(cython.p_int, self.product.resize(self.nodes, old, new))
        self.legs = cython.cast(cython.p_int, self.product.resize(self.legs, old, new))
        block = self.product.resize(self.relationships, old, new)
        self.relationships = cython.cast(cython.p_int, block)
        self.trail_capacity = capacity
        return 0

    def forgive(self) -> cython.void:
        self.waste = self.allowance = 0
        self.next_audit = FIRST_AUDIT

    def _push(self, node: cython.int, state: cython.int, depth: cython.int) -> cython.int:
        if self.top + 1 == self.frame_capacity:
            size: cython.Py_ssize_t = cython.sizeof(Frame)
            capacity: cython.Py_ssize_t = 2 * self.frame_capacity + 64
            block = self.product.resize(self.frames, self.frame_capacity * size, capacity * size)
            self.frames = cython.cast(cython.pointer[Frame], block)
            self.frame_capacity = capacity
        self.reserve(depth + 1)
        self.top += 1
        move: cython.int = self.product.first_moves[self.way][state] - 1
        self.frames[self.top] = Frame(
            node, state, depth, self.marks.count, move, Span(0, 0), Span(0, 0), self.next_limit
        )
        return 0

    def _unwind(self, top: cython.Py_ssize_t) -> cython.void:
        self.top = top
        if top >= 0:
            self.audited = min(self.audited, top)
            unmark(self.marks, self.frames[top].marks)

    def _begin_move(self, frame: cython.pointer[Frame]) -> cython.int:
        frame.move += 1
        move: cython.pointer[Move] = self.product.moves[self.way] + frame.move
        if move.side >= 0:
            if frame.depth == self.limit:
                self.next_limit = self.limit + 1
            elif self.product.simple and frame.depth and frame.node == self.nodes[0]:
                pass
            elif passes(self.product, move.here, frame.node):
                frame.runs = runs_of(self.product, move, frame.node)
        elif move.target == 1 - self.way:
            self.length = frame.depth
            if self.length >= self.least and (self.goal < 0 or self.goal == frame.node):
                return passes(self.product, move.here, frame.node)
        elif passes(self.product, move.here, frame.node):
            self._push(frame.node, move.target, frame.depth)
        return False

    def _begin_run(self, frame: cython.pointer[Frame]) -> cython.int:
        move: cython.pointer[Move] = self.product.moves[self.way] + frame.move
        side: cython.pointer[Side] = cython.address(self.product.sides[move.side])
        frame.slots = slots_of(self.product, move, frame.runs.start)
        frame.runs.start += 1
        if frame.depth + 1 < self.limit:
            warmed: cython.int = min(frame.slots.stop - frame.slots.start, MOST_WARMED)
            for stage in range(0 if self.guided else 3):
                for slot in range(frame.slots.start, frame.slots.start + warmed):
                    warm(self.product, self.way, side.neighbours[slot], stage)
            return False
        # This is the last hop, so the run's sorted neighbours can be searched, or just counted.
        if self.goal >= 0:
            self.next_limit = self.limit + 1
            frame.slots = _leading_to(side, frame.slots, self.goal)
        if move.exit != NO_EXIT:
            frame.slots = narrowed(self.product, side, frame.slots, move.exit)
        if not (self.counts and move.countable):
            return False
        count: cython.longlong = self._count(frame, move)
        frame.slots.start = frame.slots.stop
        if count:
            self.weight = count
        return count > 0

    def _step(self, frame: cython.pointer[Frame]) -> cython.int:
        """Take the run's next relationship that fits."""
        move: cython.pointer[Move] = self.product.moves[self.way] + frame.move
        side: cython.pointer[Side] = cython.address(self.product.sides[move.side])
        depth: cython.int = frame.depth + 1
        while frame.slots.start < frame.slots.stop:
            node: cython.int = side.neighbours[frame.slots.start]
            step: cython.int = relationship_at(side, frame.slots.start)
            frame.slots.start += 1
            self.product.effort += 1
            if (
                (move.skips_loops and node == frame.node)
                or is_barred(self.marks, step, node, frame.marks)
                or (self.guided and not self._is_near_enough(node, move.target, depth))
                or not passes(self.product, move.there, node)
                or not passes(self.product, move.test, step)
            ):
                continue
            self.nodes[depth] = node
            self.relationships[depth - 1] = step
            self.legs[depth - 1] = move.leg
            first: cython.int = depth - move.checked_hops
            if move.checked_hops and not self.product.admits(
                move, self.way, self.nodes[first], self.relationships + first
            ):
                continue
            if depth == self.limit and move.exit != NO_EXIT:
                self.length = depth
                return passes(self.product, move.exit, node)
            mark(self.marks, step)
            if self.product.simple:
                mark(self.marks, node_mark(node))
            self._push(node, move.target, depth)
            break
        return False

    def _is_near_enough(
        self, node: cython.int, state: cython.int, depth: cython.Py_ssize_t
    ) -> cython.bint:
        rest: cython.int = (
            distance(self.left, node, state) if self.way else distance(self.right, node, state)
        )
        if rest < 0:
            if not (self.left.complete if self.way else self.right.complete):
                self.next_limit = self.limit + 1
            return False
        if depth + rest > self.limit:
            self.next_limit = min(self.next_limit, depth + rest)
            return False
        return True

    def _count(self, frame: cython.pointer[Frame], move: cython.pointer[Move]) -> cython.longlong:
        """How many of the frame's slots the trail may take. A run's relationships ascend."""
        side: cython.pointer[Side] = cython.address(self.product.sides[move.side])
        slots: Span = frame.slots
        count: cython.longlong = slots.stop - slots.start
        if not count:
            return 0
        loops: Span = _leading_to(side, slots, frame.node) if move.skips_loops else Span(0, 0)
        count -= loops.stop - loops.start
        for place in range(frame.marks):
            used: cython.int = self.marks.keys[place]
            slot: cython.Py_ssize_t = used
            if side.relationships:
                slot = lower_bound(side.relationships, slots.start, slots.stop, used)
            if slots.start <= slot < slots.stop and not loops.start <= slot < loops.stop:
                count -= relationship_at(side, slot) == used
        return count

    def _audit(self) -> cython.int:
        """Give up a trail that has cut itself off from the goal, which the balls cannot know.

        Each part of the trail in hand, the shortest first, gets a search that avoids its
        relationships. These searches may take as long as the walk has taken with nothing to show.
        """
        if self.waste >= self.next_audit:
            self.allowance = self.waste
            self.next_audit = 2 * self.waste
        while self.audited < self.top and self.allowance > 0:
            frame: cython.pointer[Frame] = self.frames + self.audited + 1
            if frame.depth == self.frames[self.audited].depth:
                self.audited += 1
                continue
            stop_at: cython.longlong = self.product.effort + self.allowance
            self.probe.reset(self.way, frame.node, frame.state, frame.marks)
            rest: cython.Py_ssize_t = distance(self.probe, self.goal, 1 - self.way)
            while rest < 0 and self.probe.head < self.probe.count:
                if frame.depth + self.probe.entries[self.probe.head].depth >= self.longest:
                    break
                if self.product.effort >= stop_at:
                    self.allowance = 0
                    return 0
                self.probe.expand(self.probe.head, None)
                self.probe.head += 1
                rest = distance(self.probe, self.goal, 1 - self.way)
            self.allowance = stop_at - self.product.effort
            length: cython.Py_ssize_t = self.longest + 1 if rest < 0 else frame.depth + rest
            if length > self.limit:
                self.next_limit = min(frame.next_limit, length)
                self._unwind(self.audited)
            else:
                self.audited += 1
        return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _leading_to(side: cython.pointer[Side], slots: Span, node: cython.int) -> Span:
    slots.start = lower_bound(side.neighbours, slots.start, slots.stop, node)
    slots.stop = lower_bound(side.neighbours, slots.start, slots.stop, node + 1)
    return slots
