# cython: cdivision=True, auto_pickle=False, binding=False
"""The steps of a pass, as `program` defines them.

A loop's body is a chain. Each step is given the loop's node and the weight so far, and returns
what the rest of the chain makes of them, or 0 as soon as there is no match.
"""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.mgmdb.match.counting.bitrows import BitRows, has_row
from cython.cimports.mgmdb.match.counting.blocks import Sweep
from cython.cimports.mgmdb.match.counting.vectors import Ledger, Vector, added, multiplied, spend
from cython.cimports.mgmdb.match.neighbours import Neighbours, expect

MANY_NODES = 400_000


@cython.cclass
class Step:
    """On its own, the end of a chain."""

    ledger: Ledger
    following: Step

    def precede(self, following: Step, ledger: Ledger) -> Step:
        self.following = following
        self.ledger = ledger
        return self

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, node: cython.int, weight: cython.ulonglong) -> cython.longlong:
        return weight

    @cython.cfunc
    @cython.nogil
    @cython.final
    @cython.inline
    @cython.exceptval(-1, check=False)
    def go_on(
        self, node: cython.int, weight: cython.ulonglong, factor: cython.ulonglong
    ) -> cython.longlong:
        return self.following.run(node, multiplied(self.ledger, weight, factor)) if factor else 0


@cython.final
@cython.cclass
class Narrow(Step):
    neighbours: Neighbours
    rows: BitRows
    source: Vector
    result: Vector

    def __init__(
        self, neighbours: Neighbours, source: Vector | None, result: Vector | None
    ) -> None:
        self.neighbours = neighbours
        self.rows = BitRows(neighbours, source)
        self.source = source
        self.result = result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, node: cython.int, weight: cython.ulonglong) -> cython.longlong:
        if self.result is not None:
            self.result.clear()  # First, as it may be a view of the last list.
        self.ledger.effort += 8 + self.neighbours.load(node)
        if not self.neighbours.size:
            return 0
        if self.result is None:
            if self.source is None:
                return self.go_on(node, weight, self.neighbours.total)
            if has_row(self.rows, self.source):
                return self.go_on(node, weight, self.rows.dot(self.source, self.ledger))
            return self.go_on(node, weight, self.source.dot(self.neighbours, self.ledger))
        if self.source is None:
            self.result.ids = self.neighbours.ids
            self.result.weights = self.neighbours.weights
            self.result.size = self.neighbours.size
        elif has_row(self.rows, self.source):
            self.rows.narrow(self.result, self.source, self.ledger)
        else:
            self.result.narrow(self.source, self.neighbours, self.ledger)
        return self.following.run(node, weight) if self.result.size else 0


@cython.final
@cython.cclass
class SelfLoops(Step):
    neighbours: Neighbours

    def __init__(self, neighbours: Neighbours) -> None:
        self.neighbours = neighbours

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, node: cython.int, weight: cython.ulonglong) -> cython.longlong:
        self.ledger.effort += self.neighbours.load_between(node, node)
        loops: cython.Py_ssize_t = self.neighbours.size
        return self.go_on(node, weight, loops if self.neighbours.weighed else min(loops, 1))


@cython.final
@cython.cclass
class AtLeastOne(Step):
    neighbours: Neighbours

    def __init__(self, neighbours: Neighbours) -> None:
        self.neighbours = neighbours

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, node: cython.int, weight: cython.ulonglong) -> cython.longlong:
        self.ledger.effort += 8 + self.neighbours.load(node)
        return self.go_on(node, weight, self.neighbours.total or 1)


@cython.final
@cython.cclass
class Total(Step):
    source: Vector

    def __init__(self, source: Vector) -> None:
        self.source = source

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, node: cython.int, weight: cython.ulonglong) -> cython.longlong:
        return self.go_on(node, weight, self.source.sum(self.ledger))


@cython.final
@cython.cclass
class Keep(Step):
    result: Vector

    def __init__(self, result: Vector) -> None:
        self.result = result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, node: cython.int, weight: cython.ulonglong) -> cython.longlong:
        size: cython.Py_ssize_t = self.result.size
        if size == self.result.capacity:
            self.result.reserve(size + 1)
            self.result.ids = self.result.own_ids
            self.result.weights = self.result.own_weights
        self.result.ordered = not size or (self.result.ordered and self.result.ids[size - 1] < node)
        self.result.ids[size] = node
        self.result.weights[size] = weight
        self.result.size = size + 1
        return 0


@cython.final
@cython.cclass
class Spread(Step):
    source: Vector
    result: Vector

    def __init__(self, source: Vector, result: Vector) -> None:
        self.source = source
        self.result = result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, node: cython.int, weight: cython.ulonglong) -> cython.longlong:
        return self.result.add(self.source, weight, self.ledger)


@cython.final
@cython.cclass
class Each(Step):
    """A loop. Its body is a chain of steps, or a sweep."""

    source: Vector
    body: Step
    sweep: Sweep
    result: Vector
    spreads: cython.bint
    first_read: Neighbours

    def __init__(self, source: Vector, body: Any, result: Vector | None, spreads: bool) -> None:
        self.source = source
        if isinstance(body, Sweep):
            self.sweep = body
        else:
            self.body = body
        self.result = result
        self.spreads = spreads
        # The processor itself fetches ahead, in a scan of many nodes.
        if isinstance(body, Narrow) and not (
            source.ordered and 4 * source.size > max(source.span, MANY_NODES)
        ):
            self.first_read = cython.cast(Narrow, body).neighbours

    def run_part(
        self, start: cython.Py_ssize_t, stop: cython.Py_ssize_t, budget: cython.Py_ssize_t
    ) -> tuple[int, int, int]:
        """Run some turns of an outermost loop. Returns their sum, the next turn and the effort."""
        before: cython.Py_ssize_t = self.ledger.effort
        total: cython.ulonglong = 0
        with cython.nogil:
            while start < stop:
                end: cython.Py_ssize_t = start + 1
                if self.sweep is not None:
                    end = min(start + self.sweep.block.capacity, stop)
                total = added(self.ledger, total, self.turns(start, end))
                start = end
                if self.ledger.effort - before > budget:
                    break
        return total, start, self.ledger.effort - before

    def finish(self) -> None:
        if self.spreads:
            with cython.nogil:
                self.result.settle(self.ledger)

    @cython.cfunc
    @cython.nogil
    @cython.inline
    @cython.exceptval(check=False)
    def node(self, i: cython.Py_ssize_t) -> cython.int:
        i = min(i, self.source.size - 1)
        return self.source.ids[i] if self.source.ids else self.source.base + i

    @cython.cfunc
    @cython.nogil
    @cython.inline
    @cython.exceptval(-1, check=False)
    def turns(self, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.longlong:
        if self.sweep is not None:
            return self.sweep.run(self.source, start, stop)
        total: cython.ulonglong = 0
        i: cython.Py_ssize_t
        for i in range(start, stop):
            spend(self.ledger, 4)
            if self.first_read is not None and self.source.size > 1:
                expect(self.first_read, self.node(i + 2), self.node(i + 5), self.node(i + 9))
            weight: cython.ulonglong = self.source.weights[i] if self.source.weights else 1
            total = added(self.ledger, total, self.body.run(self.node(i), weight))
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, node: cython.int, weight: cython.ulonglong) -> cython.longlong:
        if self.result is not None:
            self.result.clear()
        total: cython.ulonglong = self.turns(0, self.source.size)
        if self.result is None:
            return self.go_on(node, weight, total)
        if self.spreads:
            self.result.settle(self.ledger)
        return self.following.run(node, weight) if self.result.size else 0
