# cython: cdivision=True, auto_pickle=False, binding=False
"""The steps that find and bind candidates (the paper's Algorithm 2), as `program` defines them."""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.mgmdb.match.chain import DONE, Step
from cython.cimports.mgmdb.match.lists import IdList, Intersection, ids_of
from cython.cimports.mgmdb.match.neighbours import Neighbours, Relationships, expect
from cython.cimports.mgmdb.match.primitives import lower_bound, plus, times, too_many

from mgmdb.match import program
from mgmdb.match.chain import Emit, Seed, State

# `program.Limit`, as C constants.
ABOVE = cython.declare(cython.int, 0)
BELOW = cython.declare(cython.int, 1)
AT_LEAST = cython.declare(cython.int, 2)
AT_MOST = cython.declare(cython.int, 3)
PAIR_AT_LEAST = cython.declare(cython.int, 4)
HIGHEST_ID = cython.declare(cython.int, 2**31 - 2)


def assemble(blueprint: Any, cancel_flag: Any) -> Seed:
    """The chain of a `stage_job.Blueprint`, for one thread at a time."""
    graph, slots, inputs, steps, outputs, listed, sieves, settles = blueprint
    candidates = {node: IdList().view(ids) for node, ids in listed.items()}
    emit = Emit(State(slots, len(steps), cancel_flag), outputs, settles)
    chain = [Seed(inputs, emit)]
    for step in steps:
        kind = type(step)
        if kind is program.Narrow:
            chain.append(Narrow(step, graph, sieves, candidates))
        elif kind is program.BindNode:
            chain.append(BindNode(step, candidates.get(step.node)))
        elif kind is program.CountNode:
            chain.append(CountNode(step, candidates.get(step.node)))
        elif kind is program.BindEdge:
            chain.append(BindEdge(step, graph, sieves.get(step.edge)))
        elif kind is program.KeepApart:
            chain.append(KeepApart(step))
        else:
            chain.append(CheckDegree(step, graph))
    following: Step = emit
    earlier: Step
    for earlier in reversed(chain):
        earlier.precede(following)
        following = earlier
    return following


@cython.final
@cython.cclass
class Limits:
    """The ids, `low..high`, that symmetry conditions leave to a node. See `program.Limit`."""

    terms: IdList
    low: cython.int
    high: cython.int

    def __init__(self, terms: list) -> None:
        self.terms = ids_of(terms)
        self.low = 0
        self.high = HIGHEST_ID

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update(self, values: cython.p_int) -> cython.void:
        low: cython.int = 0
        high: cython.int = HIGHEST_ID
        i: cython.Py_ssize_t
        for i in range(0, self.terms.size, 4):
            term: cython.p_int = self.terms.ids + i
            a: cython.int = values[term[1]]
            if term[0] == ABOVE:
                low = max(low, a + 1)
            elif term[0] == BELOW:
                high = min(high, a - 1)
            elif term[0] == AT_LEAST:
                low = max(low, a)
            elif term[0] == AT_MOST:
                high = min(high, a)
            else:
                lower: cython.int = min(a, values[term[2]])
                upper: cython.int = max(a, values[term[2]])
                partner: cython.int = values[term[3]]
                if term[0] == PAIR_AT_LEAST:
                    if partner < lower:
                        high = -1
                    low = max(low, upper if partner == lower else lower + (partner < upper))
                elif partner >= lower:
                    high = min(high, upper if partner == lower else lower - (partner > upper))
        self.low = low
        self.high = high


_NO_LIMITS = cython.declare(Limits, Limits([]))
"""Shared, since with no terms it is never updated."""


@cython.cfunc
def _limits_of(terms: list) -> Limits:
    return Limits(terms) if terms else _NO_LIMITS


@cython.final
@cython.cclass
class Narrow(Step):
    near: cython.int
    neighbours: Neighbours
    common: Intersection
    limits: Limits

    def __init__(self, step: Any, graph: Any, sieves: dict, candidates: dict) -> None:
        self.near = step.near
        reach, far = step.reach, step.far
        earlier, bounds = candidates.get(far), reach.bounds
        far_allowed = sieves.get(far) if earlier is None else None
        start, stop = bounds[0], bounds[-1]
        if earlier is not None and len(bounds) > 2:  # The intersection does the sifting.
            reach = reach._replace(bounds=(start, stop))
        self.neighbours = Neighbours(
            graph, reach, sieves.get(step.edge), step.weighed, step.revisited, far_allowed
        )
        if earlier is None:
            candidates[far] = self.neighbours
        else:
            self.common = Intersection(earlier, self.neighbours, start, stop)
            self.limits = _limits_of(step.limits)
            candidates[far] = self.common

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


@cython.final
@cython.cclass
class KeepApart(Step):
    ends: IdList

    def __init__(self, step: Any) -> None:
        self.ends = ids_of(step.ends)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, weight: cython.ulonglong) -> cython.int:
        values: cython.p_int = self.state.values
        i: cython.Py_ssize_t
        for i in range(0, self.ends.size, 4):
            ends: cython.p_int = self.ends.ids + i
            if values[ends[0]] == values[ends[2]] and values[ends[1]] == values[ends[3]]:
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
    first_read: Neighbours

    def __init__(self, step: Any, candidates: IdList | None) -> None:
        self.node = step.node
        self.distinct = ids_of(step.distinct)
        self.limits = _limits_of(step.limits)
        self.candidates = candidates
        self.weighed = True
        if candidates is None:
            starts = step.bounds[::2]
            offsets = [0]
            for i, stop in enumerate(step.bounds[1::2]):
                offsets.append(offsets[i] + stop - starts[i])
            self.starts = ids_of(starts)
            self.offsets = ids_of(offsets)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def precede(self, following: Step) -> cython.int:
        Step.precede(self, following)
        step: Step = following
        while isinstance(step, (KeepApart, CheckDegree, BindEdge)):
            step = step.following
        if isinstance(step, Narrow) and cython.cast(Narrow, step).near == self.node:
            self.first_read = cython.cast(Narrow, step).neighbours
        return 0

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
        if self.starts.size == 1:
            return self.starts.ids[0] + rank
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
        if self.first_read is not None and choice + 1 < self.stop:
            soon: cython.int = self.candidate(min(choice + 2, self.stop - 1))
            later: cython.int = self.candidate(min(choice + 4, self.stop - 1))
            expect(self.first_read, soon, later, self.candidate(min(choice + 6, self.stop - 1)))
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
        self.suspects = ids_of(step.suspects)
        self.twins = ids_of(step.twins)
        self.edge_steps = step.edge_steps
        self.picked = IdList()
        self.picked.reserve(self.suspects.size)
        self.weighed = False  # A candidate tried on its own gets its weight from the edge steps.

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def precede(self, following: Step) -> cython.int:
        Step.precede(self, following)
        self.after_edges = following
        for _ in range(self.edge_steps):
            self.after_edges = self.after_edges.following
        return 0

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
        self.distinct = ids_of(step.distinct)
        self.orders = ids_of(step.orders)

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
