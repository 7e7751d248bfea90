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
from cython.cimports.mgmdb.match.primitives import lower_bound

MANY_NODES = 400_000
ANY_ID = cython.declare(cython.Py_ssize_t, 2**31 - 1)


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
class Piece:
    """The ids `low:high` that an inner loop is to take; and after it, those that it has left."""

    low: cython.Py_ssize_t
    high: cython.Py_ssize_t
    is_paused: cython.bint
    began: cython.Py_ssize_t  # The ledger's effort at the start of the turn.
    allowance: cython.Py_ssize_t
    least_per_repeat: cython.Py_ssize_t


@cython.final
@cython.cclass
class Each(Step):
    """A loop. Its body is a chain of steps, or a sweep.

    A turn's value is linear in the vector of any loop inside it. So a hub's turn of an outermost
    loop can be cut into pieces, each of which takes a range of ids in the last inner loop.
    """

    source: Vector
    body: Step
    sweep: Sweep
    result: Vector
    spreads: cython.bint
    first_read: Neighbours
    inner: Each
    piece: Piece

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

    def allow_cuts(self, least_per_repeat: cython.Py_ssize_t) -> None:
        """In an outermost loop. A piece takes that many times the effort of getting to its loop."""
        step: Step = self.body
        while step is not None:
            if isinstance(step, Each):
                self.inner = cython.cast(Each, step)
            step = step.following
        if self.inner is not None:
            self.inner.piece = Piece()
            self.inner.piece.least_per_repeat = least_per_repeat

    def run_part(
        self, starts: list, stops: list, budget: cython.Py_ssize_t
    ) -> tuple[int, list[int], list[int], float]:
        """Run a morsel of an outermost loop: some turns, and maybe a range of ids in the first.

        Returns their sum, the starts and stops that remain, and the share of the budget spent.
        """
        start: cython.Py_ssize_t = starts[0]
        stop: cython.Py_ssize_t = stops[0]
        piece: Piece = Piece() if self.inner is None else self.inner.piece
        piece.low = starts[1] if len(starts) > 1 else 0
        piece.high = stops[1] if len(starts) > 1 else ANY_ID
        piece.is_paused = False
        piece.allowance = budget
        before: cython.Py_ssize_t = self.ledger.effort
        total: cython.ulonglong = 0
        with cython.nogil:
            while start < stop:
                end: cython.Py_ssize_t = min(start + self.stride(), stop)
                piece.began = self.ledger.effort
                piece.allowance = budget
                total = added(self.ledger, total, self.turns(start, end))
                if piece.is_paused:
                    break
                start, piece.low, piece.high = end, 0, ANY_ID
                if self.ledger.effort - before > budget:
                    break
        allowed = max(piece.allowance if len(starts) > 1 else budget, 1)
        load = float(self.ledger.effort - before) / allowed
        if piece.is_paused:
            return total, [start, piece.low], [stop, piece.high], load
        return (total, [start], [stop], load) if start < stop else (total, [], [], load)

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
    @cython.exceptval(check=False)
    def stride(self) -> cython.Py_ssize_t:
        return 1 if self.sweep is None else self.sweep.block.capacity

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def place_of(self, node: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """How many nodes of an ordered source lie below `node`."""
        if self.source.ids:
            return lower_bound(self.source.ids, 0, self.source.size, node)
        return max(0, min(node - self.source.base, self.source.size))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def turns_of_piece(self) -> cython.longlong:
        """Pieces go by id, since two kernels may hold an unordered vector in different orders."""
        total: cython.ulonglong = 0
        start: cython.Py_ssize_t = 0
        stop: cython.Py_ssize_t = self.source.size
        is_whole: cython.bint = self.piece.high == ANY_ID
        repeated: cython.Py_ssize_t = self.ledger.effort - self.piece.began
        self.piece.allowance = max(self.piece.allowance, self.piece.least_per_repeat * repeated)
        if not self.source.ordered:
            if is_whole:
                return self.turns(0, stop)
            for start in range(stop):
                if self.piece.low <= self.node(start) < self.piece.high:
                    total = added(self.ledger, total, self.turns(start, start + 1))
            return total
        if not is_whole:
            start, stop = self.place_of(self.piece.low), self.place_of(self.piece.high)
        limit: cython.Py_ssize_t = self.ledger.effort + self.piece.allowance
        while start < stop:
            end: cython.Py_ssize_t = min(start + self.stride(), stop)
            total = added(self.ledger, total, self.turns(start, end))
            start = end
            if self.ledger.effort > limit and start < stop:
                self.piece.low, self.piece.high = self.node(start), self.node(stop - 1) + 1
                self.piece.is_paused = True
                break
        return total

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
        total: cython.ulonglong = (
            self.turns(0, self.source.size) if self.piece is None else self.turns_of_piece()
        )
        if self.result is None:
            return self.go_on(node, weight, total)
        if self.spreads:
            self.result.settle(self.ledger)
        return self.following.run(node, weight) if self.result.size else 0
