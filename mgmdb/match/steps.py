# cython: cdivision=True, auto_pickle=False, binding=False
"""The backtracking search (the paper's Algorithms 1 and 2), as a chain of steps.

A step binds or checks something and calls the next; to return is to backtrack. `program` says what
each step does. A search that has to pause notes, on its way out, which choices each step has yet to
try. Those notes are a `Morsel`, and any search of the same stage can go on from them.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.mgmdb.match.lists import IdList, Intersection
from cython.cimports.mgmdb.match.neighbours import Neighbours, Relationships
from cython.cimports.mgmdb.match.primitives import borrow, lower_bound, plus, times, too_many

# What a step returns.
DONE = cython.declare(cython.int, 0)
PAUSED = cython.declare(cython.int, 1)
SETTLED = cython.declare(cython.int, 2)  # The input row needs no more matches.


@cython.final
@cython.cclass
class State:
    """What the steps of one search share."""

    values: cython.p_int  # The id in each slot.
    effort: cython.Py_ssize_t  # Roughly, nanoseconds.
    budget: cython.Py_ssize_t
    cancelled: cython.p_uchar
    # The choices of each step that branches: `replayed` of `depth` are taken on the way in, and
    # `noted` are written, the deepest first, on the way out.
    starts: cython.p_int
    stops: cython.p_int
    depth: cython.Py_ssize_t
    replayed: cython.Py_ssize_t
    noted: cython.Py_ssize_t
    memory: IdList
    owners: list

    def __init__(self, slots: int, steps: int, cancel_flag: Any) -> None:
        self.memory = IdList()
        self.memory.reserve(slots + 2 * (steps + 1))
        self.values = self.memory.own_ids
        self.starts = self.values + cython.cast(cython.Py_ssize_t, slots)
        self.stops = self.starts + cython.cast(cython.Py_ssize_t, steps + 1)
        self.owners = []
        self.cancelled = cython.cast(cython.p_uchar, borrow(cancel_flag, 1, self.owners))


@cython.final
@cython.cclass
class Limits:
    """The ids, `low..high`, that symmetry conditions leave to a node. See `program.Limit`."""

    terms: IdList
    low: cython.int
    high: cython.int

    def __init__(self, terms: list) -> None:
        self.terms = IdList().fill(terms)
        self.low = 0
        self.high = 0x7FFFFFFE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update(self, values: cython.p_int) -> cython.void:
        low: cython.int = 0
        high: cython.int = 0x7FFFFFFE
        i: cython.Py_ssize_t
        for i in range(0, self.terms.size, 4):
            term: cython.p_int = self.terms.ids + i
            a: cython.int = values[term[1]]
            if term[0] == 0:
                low = max(low, a + 1)
            elif term[0] == 1:
                high = min(high, a - 1)
            elif term[0] == 2:
                low = max(low, a)
            elif term[0] == 3:
                high = min(high, a)
            else:
                lower: cython.int = min(a, values[term[2]])
                upper: cython.int = max(a, values[term[2]])
                partner: cython.int = values[term[3]]
                if term[0] == 4:
                    if partner < lower:
                        high = -1
                    low = max(low, upper if partner == lower else lower + (partner < upper))
                elif partner >= lower:
                    high = min(high, upper if partner == lower else lower - (partner > upper))
        self.low = low
        self.high = high


@cython.cclass
class Step:
    state: State
    following: Step

    def precede(self, following: Step) -> None:
        self.state = following.state
        self.following = following

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, weight: cython.ulonglong) -> cython.int:
        """Extend the partial match in `state.values`, which stands for `weight` matches."""
        return DONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, choice: cython.Py_ssize_t, weight: cython.ulonglong) -> cython.int:
        return DONE

    @cython.cfunc
    @cython.nogil
    @cython.final
    @cython.exceptval(-1, check=False)
    def branch(
        self, choice: cython.Py_ssize_t, stop: cython.Py_ssize_t, weight: cython.ulonglong
    ) -> cython.int:
        """Take each choice in turn. This is the one place where a search pauses and resumes."""
        if self.state.replayed < self.state.depth:
            choice = self.state.starts[self.state.replayed]
            stop = min(stop, self.state.stops[self.state.replayed])
            self.state.replayed += 1
            self.state.effort = 0  # The way back in is free, or a search might never get further.
        while choice < stop:
            status: cython.int = self.take(choice, weight)
            if status == SETTLED:
                return SETTLED
            if status == DONE:
                choice += 1
                self.state.effort += 8
                if self.state.effort <= self.state.budget and not self.state.cancelled[0]:
                    continue
                if choice == stop:
                    break
            self.state.starts[self.state.noted] = choice
            self.state.stops[self.state.noted] = stop
            self.state.noted += 1
            return PAUSED
        return DONE


@cython.final
@cython.cclass
class Narrow(Step):
    near: cython.int
    neighbours: Neighbours
    common: Intersection
    limits: Limits

    def __init__(self, step: Any, graph: Any, allowed: Any, candidates: dict) -> None:
        self.near = step.near
        self.neighbours = Neighbours(graph, step.reach, allowed, step.weighed, step.revisited)
        earlier = candidates.get(step.far)
        if earlier is None:
            candidates[step.far] = self.neighbours
        else:
            bounds = step.reach.bounds
            self.common = Intersection(earlier, self.neighbours, bounds[0], bounds[-1])
            self.limits = Limits(step.limits)
            candidates[step.far] = self.common

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, weight: cython.ulonglong) -> cython.int:
        self.state.effort += 4 + self.neighbours.load(self.state.values[self.near])
        if not self.neighbours.size:
            return DONE
        if self.common is not None:
            if self.limits.terms.size:
                self.limits.update(self.state.values)
            self.state.effort += 8 + self.common.compute(self.limits.low, self.limits.high)
            if not self.common.size:
                return DONE
        return self.following.run(weight)


@cython.final
@cython.cclass
class CheckDegree(Step):
    node: cython.int
    least: cython.Py_ssize_t
    relationships: Relationships

    def __init__(self, step: Any, graph: Any) -> None:
        self.node = step.node
        self.least = step.least
        self.relationships = Relationships(graph, step.reach, None)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, weight: cython.ulonglong) -> cython.int:
        if self.relationships.degree(self.state.values[self.node]) < self.least:
            return DONE
        return self.following.run(weight)


@cython.cclass
class BindNode(Step):
    node: cython.int
    distinct: IdList
    limits: Limits
    candidates: IdList
    # With no list of candidates: the ranges' starts, and how many nodes come before each.
    starts: IdList
    offsets: IdList
    first: cython.Py_ssize_t
    stop: cython.Py_ssize_t
    weighed: cython.bint

    def __init__(self, step: Any, candidates: IdList | None) -> None:
        self.node = step.node
        self.distinct = IdList().fill(step.distinct)
        self.limits = Limits(step.limits)
        self.candidates = candidates
        self.weighed = True
        if candidates is None:
            starts = step.bounds[::2]
            offsets = [0]
            for i, stop in enumerate(step.bounds[1::2]):
                offsets.append(offsets[i] + stop - starts[i])
            self.starts = IdList().fill(starts)
            self.offsets = IdList().fill(offsets)

    @cython.cfunc
    @cython.nogil
    @cython.final
    @cython.exceptval(check=False)
    def rank(self, node: cython.int) -> cython.Py_ssize_t:
        """How many candidates lie below `node`."""
        if self.candidates is not None:
            return lower_bound(self.candidates.ids, 0, self.candidates.size, node)
        i: cython.Py_ssize_t = lower_bound(self.starts.ids, 0, self.starts.size, node)
        if not i:
            return 0
        return min(self.offsets.ids[i], self.offsets.ids[i - 1] + (node - self.starts.ids[i - 1]))

    @cython.cfunc
    @cython.nogil
    @cython.final
    @cython.exceptval(check=False)
    def candidate(self, rank: cython.Py_ssize_t) -> cython.int:
        if self.candidates is not None:
            return self.candidates.ids[rank]
        i: cython.Py_ssize_t = lower_bound(self.offsets.ids, 1, self.starts.size, rank + 1) - 1
        return self.starts.ids[i] + (rank - self.offsets.ids[i])

    @cython.cfunc
    @cython.nogil
    @cython.final
    @cython.exceptval(check=False)
    def find_range(self) -> cython.void:
        """Set `first` and `stop` to the ranks that the limits allow."""
        if self.limits.terms.size:
            self.limits.update(self.state.values)
            self.first = self.rank(self.limits.low)
            self.stop = self.rank(self.limits.high + 1)
        elif self.candidates is not None:
            self.stop = self.candidates.size
        else:
            self.stop = self.offsets.ids[self.starts.size]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, weight: cython.ulonglong) -> cython.int:
        self.find_range()
        return self.branch(self.first, self.stop, weight)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, choice: cython.Py_ssize_t, weight: cython.ulonglong) -> cython.int:
        node: cython.int = self.candidate(choice)
        if _is_taken(node, self.distinct, self.state.values):
            return DONE
        self.state.values[self.node] = node
        if self.weighed and self.candidates is not None and self.candidates.weights:
            weight = times(weight, self.candidates.weights[choice])
        return self.following.run(weight)


@cython.final
@cython.cclass
class CountNode(BindNode):
    suspects: IdList
    twins: IdList
    edge_steps: cython.Py_ssize_t
    after_edges: Step
    picked: IdList  # The ranks of the candidates to try on their own.
    bulk: cython.ulonglong  # The weight of all the others.
    one_by_one: cython.bint

    def __init__(self, step: Any, candidates: IdList | None) -> None:
        BindNode.__init__(self, step, candidates)
        self.suspects = IdList().fill(step.suspects)
        self.twins = IdList().fill(step.twins)
        self.edge_steps = step.edge_steps
        self.picked = IdList()
        self.picked.reserve(self.suspects.size)
        self.weighed = False  # A candidate tried on its own gets its weight from the edge steps.

    def precede(self, following: Step) -> None:
        Step.precede(self, following)
        self.after_edges = following
        for _ in range(self.edge_steps):
            self.after_edges = self.after_edges.following

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, weight: cython.ulonglong) -> cython.int:
        self.find_range()
        if self.first >= self.stop:
            return DONE
        weights: cython.p_ulonglong = cython.NULL
        if self.candidates is not None:
            weights = self.candidates.weights
        bulk: cython.ulonglong = self.stop - self.first
        i: cython.Py_ssize_t
        if weights and self.stop - self.first == self.candidates.size:
            bulk = self.candidates.total
        elif weights:
            bulk = 0
            for i in range(self.first, self.stop):
                bulk = plus(bulk, weights[i])
            self.state.effort += self.stop - self.first

        values: cython.p_int = self.state.values
        # Nothing can be taken away from a weight that has stuck.
        self.one_by_one = self.suspects.size and bulk == too_many()
        for i in range(0, self.twins.size, 2):
            self.one_by_one |= values[self.twins.ids[i]] == values[self.twins.ids[i + 1]]
        if self.one_by_one:
            return self.branch(self.first, self.stop, weight)

        self.picked.size = 0
        for i in range(0, self.suspects.size, 3):
            slots: cython.p_int = self.suspects.ids + i
            if values[slots[0]] == values[slots[1]]:
                rank: cython.Py_ssize_t = self.pick(values[slots[2]])
                if rank >= 0:
                    bulk -= weights[rank] if weights else 1
        if not self.picked.size:
            return self.after_edges.run(times(weight, bulk))
        self.bulk = bulk
        return self.branch(0, self.picked.size + (bulk > 0), weight)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick(self, node: cython.int) -> cython.Py_ssize_t:
        """Set `node` apart and return its rank, unless it is apart already or is no candidate."""
        rank: cython.Py_ssize_t = self.rank(node)
        self.state.effort += 8
        if not self.first <= rank < self.stop or self.candidate(rank) != node:
            return -1
        i: cython.Py_ssize_t
        for i in range(self.picked.size):
            if self.picked.own_ids[i] == rank:
                return -1
        self.picked.own_ids[self.picked.size] = rank
        self.picked.size += 1
        return rank

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, choice: cython.Py_ssize_t, weight: cython.ulonglong) -> cython.int:
        if self.one_by_one:
            return BindNode.take(self, choice, weight)
        if choice < self.picked.size:
            return BindNode.take(self, self.picked.own_ids[choice], weight)
        return self.after_edges.run(times(weight, self.bulk))


@cython.final
@cython.cclass
class BindEdge(Step):
    edge: cython.int
    near: cython.int
    far: cython.int
    counted: cython.bint
    relationships: Relationships
    distinct: IdList
    orders: IdList

    def __init__(self, step: Any, graph: Any, allowed: Any) -> None:
        self.edge = step.edge
        self.near = step.near
        self.far = step.far
        self.counted = step.counted
        self.relationships = Relationships(graph, step.reach, allowed)
        self.distinct = IdList().fill(step.distinct)
        self.orders = IdList().fill(step.orders)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, weight: cython.ulonglong) -> cython.int:
        values: cython.p_int = self.state.values
        self.state.effort += self.relationships.load_between(values[self.near], values[self.far])
        size: cython.Py_ssize_t = self.relationships.size
        if not size:
            return DONE
        if self.counted:
            return self.following.run(times(weight, size))
        if size == 1:
            return self.take(0, weight)
        return self.branch(0, size, weight)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, choice: cython.Py_ssize_t, weight: cython.ulonglong) -> cython.int:
        values: cython.p_int = self.state.values
        relationship: cython.int = self.relationships.ids[choice]
        if _is_taken(relationship, self.distinct, values):
            return DONE
        i: cython.Py_ssize_t
        for i in range(0, self.orders.size, 4):
            order: cython.p_int = self.orders.ids + i
            ours: cython.longlong = _pair(values[self.near], values[self.far])
            theirs: cython.longlong = _pair(values[order[1]], values[order[2]])
            if theirs == ours:
                ours = relationship
                theirs = values[order[0]]
            if theirs == ours or (theirs < ours) != order[3]:
                return DONE
        values[self.edge] = relationship
        return self.following.run(weight)


@cython.final
@cython.cclass
class Emit(Step):
    """Keeps whole matches. `slots` starts with the input row's.

    If no other slot is wanted, the matches of one input row become one weight.
    """

    slots: IdList
    columns: cython.p_int
    weights: cython.p_ulonglong
    size: cython.Py_ssize_t
    capacity: cython.Py_ssize_t
    first_only: cython.bint
    memory: IdList

    def __init__(self, state: State, slots: tuple, first_only: bool) -> None:
        self.state = state
        self.slots = IdList().fill(slots)
        self.first_only = first_only
        self.memory = IdList()

    @cython.cfunc
    def clear(self, capacity: cython.Py_ssize_t) -> cython.int:
        self.memory.reserve(capacity * self.slots.size)
        self.columns = self.memory.own_ids
        self.weights = self.memory.own_weights
        self.capacity = capacity
        self.size = 0
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, weight: cython.ulonglong) -> cython.int:
        values: cython.p_int = self.state.values
        size: cython.Py_ssize_t = self.size
        if self.slots.size == 1 and size and self.columns[size - 1] == values[self.slots.ids[0]]:
            self.weights[size - 1] = plus(self.weights[size - 1], weight)
        else:
            i: cython.Py_ssize_t
            for i in range(self.slots.size):
                self.columns[i * self.capacity + size] = values[self.slots.ids[i]]
            self.weights[size] = weight
            self.size = size + 1
            if self.size == self.capacity:
                self.state.budget = -1
        return SETTLED if self.first_only else DONE

    @cython.cfunc
    def found(self) -> tuple:
        """The matches as a table of ids, and their weights, or None if each weighs one."""
        table = np.empty((self.slots.size, self.size), np.int32)
        ids: cython.p_int = cython.cast(cython.p_int, borrow(table, 4, []))
        slot: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for slot in range(self.slots.size):
            for i in range(self.size):
                ids[slot * self.size + i] = self.columns[slot * self.capacity + i]
        bits: cython.ulonglong = 0
        for i in range(self.size):
            bits |= self.weights[i]
        if bits <= 1:
            return table, None
        array = np.empty(self.size, np.uint64)
        weights: cython.p_ulonglong = cython.cast(cython.p_ulonglong, borrow(array, 8, []))
        for i in range(self.size):
            weights[i] = self.weights[i]
        return table, array


@cython.final
@cython.cclass
class Seed(Step):
    """Starts from each partial match of a batch. `slots` starts with the input row's."""

    slots: IdList
    columns: cython.p_int
    weights: cython.p_ulonglong
    size: cython.Py_ssize_t
    settled: cython.p_uchar
    emit: Emit

    def __init__(self, slots: tuple, emit: Emit) -> None:
        self.slots = IdList().fill(slots)
        self.emit = emit

    def search(
        self, seeds: Any, settled: Any, morsel: Any, budget: int, capacity: int
    ) -> tuple[Any, Any, list[int], list[int], int]:
        """Run a morsel until it ends, `budget` is spent, or `capacity` matches are found.

        Returns the matches, their weights, the starts and stops that remain, and the effort spent.
        """
        owners: list = []
        state: State = self.state
        table = seeds.table
        starts, stops = morsel
        if len(table) != self.slots.size or capacity < 1:
            raise ValueError("The batch does not fit the search.")
        self.columns = cython.cast(cython.p_int, borrow(table, 4, owners))
        self.size = len(seeds)
        self.weights = cython.NULL
        self.settled = cython.NULL
        if seeds.weights is not None:
            self.weights = cython.cast(cython.p_ulonglong, borrow(seeds.weights, 8, owners))
        if settled is not None:
            self.settled = cython.cast(cython.p_uchar, borrow(settled, 1, owners))
        self.emit.clear(capacity)
        state.depth = len(starts)
        i: cython.Py_ssize_t
        for i in range(state.depth):
            state.starts[i] = starts[i]
            state.stops[i] = stops[i]
        state.replayed = state.noted = 0
        state.budget = budget

        with cython.nogil:
            self.branch(0, self.size, 1)

        table, weights = self.emit.found()
        starts = [state.starts[i] for i in reversed(range(state.noted))]
        stops = [state.stops[i] for i in reversed(range(state.noted))]
        return table, weights, starts, stops, state.effort

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, choice: cython.Py_ssize_t, weight: cython.ulonglong) -> cython.int:
        row: cython.int = self.columns[choice]
        if self.settled and self.settled[row]:
            self.state.replayed = self.state.depth  # The rest of the way in was this seed's.
            return DONE
        i: cython.Py_ssize_t
        for i in range(self.slots.size):
            self.state.values[self.slots.ids[i]] = self.columns[i * self.size + choice]
        status: cython.int = self.following.run(self.weights[choice] if self.weights else 1)
        if status != SETTLED:
            return status
        self.settled[row] = True
        return DONE


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_taken(value: cython.int, slots: IdList, values: cython.p_int) -> cython.bint:
    i: cython.Py_ssize_t
    for i in range(slots.size):  # noqa: SIM110
        if values[slots.ids[i]] == value:
            return True
    return False


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _pair(a: cython.longlong, b: cython.longlong) -> cython.longlong:
    """Two nodes as one number, which sorts as (lower id, higher id)."""
    return min(a, b) << 32 | max(a, b)
