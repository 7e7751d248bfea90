# cython: cdivision=True, auto_pickle=False, binding=False
"""Finds the cheapest way to sum out the nodes of a term, by dynamic programming.

Sets of nodes are bit masks. Costs are rough nanoseconds, over the whole run.
"""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, log2, sqrt

from mgmdb.context import checkpoint

MOST_NODES = 28
NONE = cython.declare(cython.int, -1)
MOMENTS = cython.declare(cython.int, 8)
STATES_BETWEEN_CHECKS = cython.declare(cython.int, 32)

PASS = cython.declare(cython.double, 40_000)
TURN = cython.declare(cython.double, 5)
SWEPT_TURN = cython.declare(cython.double, 2)
PROBE = cython.declare(cython.double, 0.6)
HALVING = cython.declare(cython.double, 2)
WRITE = cython.declare(cython.double, 1.5)
# Reading a list of neighbours: from the adjacency, from the memo, and from beyond the caches.
FIRST_LOAD = cython.declare(cython.double, 25)
NEAR_LOAD = cython.declare(cython.double, 12)
FAR_LOAD = cython.declare(cython.double, 300)
# Likewise in a sweep, from a large domain: in order, and at random.
SWEPT_LOAD = cython.declare(cython.double, 3)
SWEPT_FAR_LOAD = cython.declare(cython.double, 40)
CLOSE_NODES = cython.declare(cython.double, 64)
LONG_LOOP = cython.declare(cython.double, 16)
# What it adds to a probe or a write, if the table is beyond the caches.
FAR_TABLE = cython.declare(cython.double, 20)
CACHED_NODES = cython.declare(cython.double, 100_000)


@cython.final
@cython.cclass
class Loop:
    """Sums out some nodes, to a number or to weights on the node `target`.

    The loops `before` run once. Then, for each candidate for `pivot`, its neighbours among `scope`
    are narrowed, and the loops `inside` run.
    """

    pivot = cython.declare(cython.int, visibility="readonly")
    target = cython.declare(cython.int, visibility="readonly")
    scope = cython.declare(cython.uint, visibility="readonly")
    before = cython.declare(list, visibility="readonly")
    inside = cython.declare(list, visibility="readonly")
    cost = cython.declare(cython.double, visibility="readonly")
    keeping: cython.double  # The part of the cost that is saved if it is fused with another.


@cython.final
@cython.cclass
class Model:
    """The sizes of a term's partial matches, and the search for its best plan."""

    count: cython.int
    adjacent = cython.declare(cython.uint[28])
    sizes = cython.declare(cython.double[28])
    large: cython.uint
    densities = cython.declare(cython.double[28][28])
    lengths = cython.declare(cython.double[28][28])
    burdens = cython.declare(cython.int[28])
    scatters = cython.declare(cython.double[28][28])
    skews = cython.declare(cython.double[6272])  # By near, far and moment: 28 x 28 x 8.
    # What the loops planned so far have done: which nodes have a vector, and how much they left.
    held: cython.uint
    shares = cython.declare(cython.double[28])
    solved: dict
    breadth: cython.int
    patience: cython.Py_ssize_t

    def __init__(self, domains: list, sizes: list) -> None:
        """How many nodes each node's labels allow, and how many of those its conditions do."""
        if len(sizes) > MOST_NODES:
            raise ValueError("The term is too large to plan.")
        self.count = len(sizes)
        node: cython.int
        for node in range(self.count):
            self.sizes[node] = sizes[node]
            self.shares[node] = 1
            self.large |= cython.cast(cython.uint, domains[node] > CACHED_NODES) << node
            self.held |= cython.cast(cython.uint, sizes[node] < domains[node]) << node

    def join(
        self, near: cython.int, far: cython.int, density: float, length: float, skews: Any
    ) -> None:
        """Describe a pair from one side: the chance that two candidates are joined, the mean length
        of a list, and the k-th root of the k-th moment of a length over the mean, from k = 1."""
        self.adjacent[near] |= _bit(far)
        self.densities[near][far] = density
        self.lengths[near][far] = length
        self.scatters[near][far] = 1
        k: cython.int
        for k in range(MOMENTS):
            self.skews[_moments(near, far) + k] = skews[k]

    def is_large(self, node: cython.int) -> bool:
        return bool(self.large & _bit(node))

    def burden(self, node: cython.int, lists: cython.int) -> None:
        """Say how many more lists are read for each candidate, where the node is summed out."""
        self.burdens[node] = lists

    def scatter(self, near: cython.int, far: cython.int, share: float) -> None:
        """Say what share of the steps to `far` miss the caches, if `near` is taken in order."""
        self.scatters[near][far] = share

    @cython.ccall
    @cython.exceptval(check=False)
    def size(self, nodes: cython.uint) -> cython.double:
        """About how many ways there are to bind `nodes`. A node of many edges tends to be a hub."""
        size: cython.double = 1
        left: cython.uint = nodes
        while left:
            node: cython.int = _first(left)
            left &= left - 1
            size *= self.sizes[node] * self.shares[node]
            others: cython.uint = self.adjacent[node] & nodes
            k: cython.int = min(_count(others), MOMENTS) - 1
            while others:
                other: cython.int = _first(others)
                others &= others - 1
                size *= self.skews[_moments(node, other) + k]
                if other < node:
                    size *= self.densities[node][other]
        return max(size, 1e-100) if size < 1e100 else 1e100

    @cython.ccall
    @cython.exceptval(check=False)
    def narrowing(
        self, bound: cython.uint, near: cython.int, far: cython.int, size: cython.double
    ) -> cython.double:
        """The cost of narrowing `far` from `near`, the last of `bound`, `size` times over."""
        earlier: cython.uint = bound & ~_bit(near)
        cost: cython.double = NEAR_LOAD
        if self.large & _bit(near):  # A long loop can fetch ahead.
            cost = FAR_LOAD if size < LONG_LOOP * self.size(earlier) else FAR_LOAD / 4
        if not earlier:  # The lists are read in order, or with gaps.
            cost = FIRST_LOAD + cost * (1 - self.shares[near])
        if self.adjacent[far] & earlier or self.held & _bit(far):
            k: cython.int = min(_count(self.adjacent[near] & bound), MOMENTS - 1)
            length: cython.double = self.lengths[near][far] * self.skews[_moments(near, far) + k]
            if k:
                length *= self.skews[_moments(near, far) + k]
            candidates: cython.double = self.size(earlier | _bit(far)) / self.size(earlier)
            search: cython.double = (HALVING + self._miss(far)) * log2(length + 2)
            cost += TURN + min((PROBE + self._miss(far)) * length, search * max(candidates, 1))
        return size * cost

    @cython.cfunc
    @cython.exceptval(check=False)
    def _sweeping(
        self, bound: cython.uint, near: cython.int, far: cython.int, size: cython.double
    ) -> cython.double:
        """As `narrowing`, where a large domain's short lists are read a block at a time."""
        earlier: cython.uint = bound & ~_bit(near)
        cost: cython.double = self._swept_load(earlier, near, size)
        length: cython.double = self.lengths[near][far]
        if self.adjacent[far] & earlier & self.large:
            candidates: cython.double = self.size(earlier | _bit(far)) / self.size(earlier)
            search: cython.double = HALVING * log2(max(length, candidates) + 1)
            cost += min(length, candidates) * (TURN + search)
        elif self.adjacent[far] & earlier or self.held & _bit(far):
            miss: cython.double = self._miss(far) * self.scatters[near][far]
            cost += length * (SWEPT_TURN + miss)
        return size * cost

    @cython.cfunc
    @cython.exceptval(check=False)
    def _swept_load(
        self, earlier: cython.uint, node: cython.int, turns: cython.double
    ) -> cython.double:
        """The cost of finding one list of `node`, in a loop over it inside those over `earlier`."""
        if not self.large & _bit(node):
            return NEAR_LOAD
        if earlier and not self.large & earlier and turns < LONG_LOOP * self.size(earlier):
            return FAR_LOAD
        misses: cython.double = 1 if earlier else min(1, 1 / (CLOSE_NODES * self.shares[node]))
        left: cython.uint = earlier & self.adjacent[node]
        while left:
            misses = min(misses, self.scatters[_first(left)][node])
            left &= left - 1
        return SWEPT_LOAD + SWEPT_FAR_LOAD * misses

    def plan(self, root: cython.int, breadth: cython.int, patience: cython.Py_ssize_t) -> list:
        """Loops whose product is the term, by `root` if it is not -1.

        `breadth` pivots are tried at each depth, until `patience` states have been solved.
        """
        self.solved = {}
        self.breadth = breadth
        self.patience = patience
        held: cython.uint = self.held
        loops = []
        left: cython.uint = _bit(self.count) - 1
        if root != NONE:
            part: cython.uint = self._component(left, root)
            left &= ~part
            loops = self._fold_all(0, part & ~_bit(root), root)
            self.shares[root] = 1
            self.held = held
        while left:
            part = self._component(left, _first(left))
            left &= ~part
            loops.append(self._solve(0, part, NONE))
        return loops

    @cython.cfunc
    def _solve(self, bound: cython.uint, free: cython.uint, target: cython.int) -> Loop:
        """The best loop for the connected nodes `free`, whose other neighbours are `bound`."""
        key: cython.ulonglong = bound
        key = (key << 28 | free) << 5 | (target + 1)
        best: Loop | None = self.solved.get(key)
        if best is not None:
            return best
        self.patience -= 1
        if self.patience % STATES_BETWEEN_CHECKS == 0:
            checkpoint()
        pivots: cython.uint = free
        if target != NONE:
            best = self._around(bound, free, target, target, None)
            pivots = self._pushers(bound, free, target)
        tries: cython.int = self.breadth if bound else 4 * self.breadth
        while pivots and (best is None or (tries > 0 and self.patience > 0)):
            pivot: cython.int = self._likeliest(bound, free, pivots)
            pivots &= ~_bit(pivot)
            tries -= 1
            best = self._around(bound, free, target, pivot, best)
        assert best is not None
        self.solved[key] = best
        return best

    @cython.cfunc
    @cython.exceptval(check=False)
    def _pushers(self, bound: cython.uint, free: cython.uint, target: cython.int) -> cython.uint:
        """The pivots that may do better than trying each candidate for the target."""
        gates: cython.uint = self.adjacent[target] & free
        pivots: cython.uint = gates if _count(gates) == 1 else 0
        if not self.adjacent[target] & bound:
            pivots |= free & (self.held | self._beside(bound))
        return pivots

    @cython.cfunc
    @cython.exceptval(check=False)
    def _likeliest(self, bound: cython.uint, free: cython.uint, pivots: cython.uint) -> cython.int:
        """A pivot with few candidates and many neighbours."""
        best: cython.int = _first(pivots)
        least: cython.double = INFINITY
        while pivots:
            node: cython.int = _first(pivots)
            pivots &= pivots - 1
            degree: cython.double = 1 + _count(self.adjacent[node] & free)
            score: cython.double = self.size(bound | _bit(node)) / (degree * degree * degree)
            if score < least:
                best, least = node, score
        return best

    @cython.cfunc
    def _around(
        self,
        bound: cython.uint,
        free: cython.uint,
        target: cython.int,
        pivot: cython.int,
        best: Loop | None,
    ) -> Loop | None:
        """The better of `best` and the loops over `pivot`."""
        shares = cython.declare(cython.double[28], self.shares)
        held: cython.uint = self.held
        hoists: cython.int
        for hoists in range(1, -1, -1):
            loop: Loop = Loop.__new__(Loop)
            loop.pivot, loop.target, loop.before, loop.inside = pivot, target, [], []
            limit: cython.double = INFINITY if best is None else best.cost
            has_choice: cython.bint = self._fill(loop, bound, free, hoists, limit)
            self.shares, self.held = shares, held
            if loop.cost < limit:
                best = loop
            if not has_choice or self.patience <= 0:
                break
        return best

    @cython.cfunc
    def _fill(
        self,
        loop: Loop,
        bound: cython.uint,
        free: cython.uint,
        hoists: cython.bint,
        limit: cython.double,
    ) -> cython.bint:
        """Plan the loop, unless it costs over `limit`. Returns whether anything was hoisted."""
        pivot: cython.int = loop.pivot
        target: cython.int = loop.target
        inner: cython.uint = bound | _bit(pivot)
        # What lies between the pivot and the target has to be summed inside the loop.
        core: cython.uint = 0
        if target != NONE:
            core = self._component((free | _bit(target)) & ~_bit(pivot), target)
        if target == pivot:
            core = free
        survivors: cython.double = 1
        fold: Loop
        for fold in self._fold_all(bound, free & ~core & ~_bit(pivot), pivot):
            loop.cost += fold.cost
            if fold.pivot == pivot:  # It has the same turns as this loop, so the two are fused.
                saved: cython.double = (0 if bound else PASS) + fold.keeping
                loop.cost -= saved
                if self.large & _bit(pivot) and not bound and _count(fold.scope) == 1:
                    # Where degrees are uneven, many nodes have none, and read no further list.
                    loop.cost -= (fold.cost - saved) * (1 - survivors)
                    skew: cython.double = self.skews[_moments(pivot, _first(fold.scope)) + 1]
                    survivors = min(survivors, 1 / skew)
                loop.scope |= fold.scope
                loop.before += fold.before
                loop.inside += fold.inside
            else:
                loop.before.append(fold)
        whole: cython.uint = core
        if hoists and core:
            core = self._hoist(loop, bound, core)
        loop.scope |= core

        turns: cython.double = self.size(inner)
        turn: cython.double = SWEPT_TURN if self.large & inner else TURN
        loop.cost += (0 if bound else PASS) + turn * (turns if core else self.size(bound))
        if target != NONE and self.large & bound:  # A fold keeps the loops around it from sweeping.
            loop.keeping = FAR_LOAD * self.size(bound)
        if self.burdens[pivot] and pivot != target:
            loop.cost += self.burdens[pivot] * turns * self._swept_load(bound, pivot, turns)
        left: cython.uint = core & self.adjacent[pivot]
        while left:
            far: cython.int = _first(left)
            left &= left - 1
            if self.large & inner:
                loop.cost += self._sweeping(inner, pivot, far, turns)
            else:
                loop.cost += self.narrowing(inner, pivot, far, turns)
        if target == pivot:
            loop.keeping += (WRITE + self._miss(target)) * turns
            loop.cost += loop.keeping
            if self.large & inner:  # A sweep fills its block once.
                loop.keeping += turn * turns
            left = core
            while left and loop.cost < limit:
                part: cython.uint = self._component(left, _first(left))
                left &= ~part
                fold = self._solve(inner, part, NONE)
                loop.cost += fold.cost
                loop.inside.append(fold)
        elif target != NONE and loop.cost < limit:
            for fold in self._fold_all(inner, core & ~_bit(target), target):
                loop.cost += fold.cost
                loop.inside.append(fold)
            added: cython.double = self.size(inner | _bit(target))
            added += 2 * min(added, self.size(bound | _bit(target)))
            loop.cost += (WRITE + self._miss(target)) * added + TURN * (turns + self.size(bound))
            loop.cost += loop.keeping
        return core != whole

    @cython.cfunc
    def _hoist(self, loop: Loop, bound: cython.uint, core: cython.uint) -> cython.uint:
        """Fold whatever hangs on one node of `core` before the loop. Returns the nodes left."""
        ends: cython.uint = _bit(loop.pivot) | _bit(loop.target)
        hanging = cython.declare(cython.uint[28])
        folded: cython.uint = 0
        node: cython.int
        for node in range(self.count):
            hanging[node] = 0
            if core & ~ends & _bit(node):
                rest: cython.uint = (core | ends) & ~_bit(node)
                rest &= ~self._component(rest, loop.pivot) & ~self._component(rest, loop.target)
                hanging[node] = rest
                folded |= rest
        fold: Loop
        for node in range(self.count):
            if hanging[node] and not folded & _bit(node):
                for fold in self._fold_all(bound, hanging[node], node):
                    loop.cost += fold.cost
                    loop.before.append(fold)
        return core & ~folded

    @cython.cfunc
    def _fold_all(self, bound: cython.uint, free: cython.uint, target: cython.int) -> list:
        """A loop into `target` for each component of `free`, the most selective first."""
        loops: list = []
        while free:
            alone: cython.double = self.size(bound | _bit(target))
            least: cython.double = INFINITY
            first: cython.uint = 0
            left: cython.uint = free
            while left:
                part: cython.uint = self._component(left, _first(left))
                left &= ~part
                share: cython.double = self.size(bound | _bit(target) | part) / alone
                if share < least:
                    first, least = part, share
            loops.append(self._solve(bound, first, target))
            free &= ~first
            # Inside a loop, the candidates that are left are the hubs, which cost the most.
            self.shares[target] *= min(sqrt(least) if bound else least, 1)
            self.held |= _bit(target)
        return loops

    @cython.cfunc
    @cython.exceptval(check=False)
    def _miss(self, node: cython.int) -> cython.double:
        return FAR_TABLE if self.large & _bit(node) else 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def _beside(self, nodes: cython.uint) -> cython.uint:
        found: cython.uint = 0
        while nodes:
            found |= self.adjacent[_first(nodes)]
            nodes &= nodes - 1
        return found

    @cython.cfunc
    @cython.exceptval(check=False)
    def _component(self, nodes: cython.uint, start: cython.int) -> cython.uint:
        reached: cython.uint = 0
        fresh: cython.uint = _bit(start)
        while fresh:
            reached |= fresh
            fresh = self._beside(fresh) & nodes & ~reached
        return reached


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _moments(near: cython.int, far: cython.int) -> cython.int:
    return (28 * near + far) * MOMENTS


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _bit(node: cython.int) -> cython.uint:
    return cython.cast(cython.uint, 1) << node


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _count(nodes: cython.uint) -> cython.int:
    nodes -= nodes >> 1 & 0x55555555
    nodes = (nodes & 0x33333333) + (nodes >> 2 & 0x33333333)
    nodes = (nodes + (nodes >> 4) & 0x0F0F0F0F) * 0x01010101
    return nodes >> 24


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _first(nodes: cython.uint) -> cython.int:
    return _count(~nodes & (nodes - 1))
