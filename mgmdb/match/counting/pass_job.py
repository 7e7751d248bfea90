"""One pass of a count, as a job for threads or a cluster."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np

from mgmdb.context import QueryContext, Shortcut
from mgmdb.errors import QueryTerminatedError
from mgmdb.match.agenda import Morsel, Outcome
from mgmdb.match.counting import loops, parcels, program, sweeps
from mgmdb.match.counting.program import Register, Route
from mgmdb.match.counting.terms import Filters
from mgmdb.match.counting.vectors import Ledger, Vector
from mgmdb.match.morsels import Job
from mgmdb.match.neighbours import Neighbours
from mgmdb.match.sieves import Sieve, all_of
from mgmdb.storage import Graph

LEAST_PER_REPEAT = 8
"""Each piece of a turn repeats what comes before its inner loop, and does this many times more."""

Lists = dict[tuple[Route, int], Neighbours]


class Sources:
    """What the passes of one count read. `allowed` is what conditions leave to some slots."""

    def __init__(self, graph: Graph, allowed: Mapping[int, Any]) -> None:
        self.graph = graph
        self.idle_lists: list[Lists] = []
        """They last from pass to pass, with their memos."""
        self._by_slot = allowed
        self._allowed = {frozenset({slot}): each for slot, each in allowed.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        """What is left to the nodes is already in a pass's inputs."""
        sieves = {slot: each for slot, each in self._by_slot.items() if isinstance(each, Sieve)}
        return Sources, (self.graph, sieves)

    def neighbours(self, route: Route) -> Neighbours:
        allowed = self.allowed_by(route.filters)
        return Neighbours(self.graph, route.reach, allowed, route.weighed, route.revisited)

    def allowed_by(self, filters: Filters) -> Any:
        if filters and filters not in self._allowed:
            self._allowed[filters] = reduce(_in_both, (self._by_slot[slot] for slot in filters))
        return self._allowed.get(filters)


def _in_both(one: Any, other: Any) -> Any:
    """Both are the sorted ids of nodes, or both are sieves of relationships."""
    if isinstance(one, Sieve):
        return all_of([one, other])
    return np.intersect1d(one, other, assume_unique=True)


class _Stop:
    """A kernel calls it now and then. It is apart from the job, so that they form no cycle."""

    def __init__(self, context: QueryContext) -> None:
        self.context = context
        self.is_given_up = False

    def __call__(self) -> None:
        self.context.check()
        if self.is_given_up:
            raise QueryTerminatedError("The count was given up.")


class _Kernel:
    """One thread's loops for one pass."""

    def __init__(
        self,
        sources: Sources,
        loop: program.Each,
        inputs: Mapping[Register, Vector],
        ledger: Ledger,
        context: QueryContext,
    ) -> None:
        self._sources, self._inputs, self._context = sources, inputs, context
        self.graph, self.ledger = sources.graph, ledger
        self._uses: Counter[Route] = Counter()
        try:
            self.lists = sources.idle_lists.pop()
        except IndexError:
            self.lists = {}
        self.vectors: dict[Register, Vector] = {}
        self.loop = self._each(loop)
        self.loop.precede(loops.Step(), ledger)
        self.loop.allow_cuts(LEAST_PER_REPEAT)

    def vector(self, register: Register | None) -> Any:
        if register is None or register in self._inputs:
            return register and self._inputs[register]
        if register not in self.vectors:
            self.vectors[register] = Vector(register.start, register.stop, self._context)
        return self.vectors[register]

    def probed(self, register: Register) -> Vector:
        """A vector that is looked into. If the threads share it, they may only read it."""
        if register in self._inputs:
            self._inputs[register].share()
        return self.vector(register)

    def neighbours(self, route: Route) -> Neighbours:
        """Two steps of a pass never share one, since it holds a list."""
        self._uses[route] += 1
        key = route, self._uses[route]
        if key not in self.lists:
            self.lists[key] = self._sources.neighbours(route)
        return self.lists[key]

    def _assemble(self, step: program.Step) -> loops.Step:
        vector = self.vector
        if isinstance(step, program.Narrow):
            source = step.source and self.probed(step.source)
            return loops.Narrow(self.neighbours(step.route), source, vector(step.result))
        if isinstance(step, program.SelfLoops):
            return loops.SelfLoops(self._sources.neighbours(step.route))
        if isinstance(step, program.AtLeastOne):
            return loops.AtLeastOne(self.neighbours(step.route))
        if isinstance(step, program.Total):
            return loops.Total(vector(step.source))
        return self._each(step)

    def _each(self, step: program.Each) -> loops.Each:
        vector = self.vector
        swept = self._context.uses(Shortcut.SWEEPS) and sweeps.suits(step)
        body = sweeps.assemble(step, self) if swept else self._chain(step)
        return loops.Each(vector(step.source), body, vector(step.result), bool(step.spread))

    def _chain(self, step: program.Each) -> loops.Step:
        vector, body = self.vector, loops.Step()
        if step.spread:
            body = loops.Spread(vector(step.spread), vector(step.result)).precede(body, self.ledger)
        elif step.result:
            body = loops.Keep(vector(step.result)).precede(body, self.ledger)
        for inner in reversed(step.body):
            body = self._assemble(inner).precede(body, self.ledger)
        return body


class PassJob(Job[int]):
    """Its results add up to the pass's number. Weights gather in its kernels until `vector`."""

    only_sums = True

    def __init__(
        self,
        sources: Sources,
        loop: program.Each,
        inputs: Mapping[Register, Vector],
        modulus: int,
        effort: int,
        context: QueryContext,
    ) -> None:
        self._sources, self._loop, self._inputs = sources, loop, inputs
        self._modulus, self.effort, self._context = modulus, effort, context
        self._stop = _Stop(context)
        self._kernels: list[_Kernel] = []
        self._idle: list[_Kernel] = []
        self._has_cut_a_turn = False
        self._wrapped_elsewhere = False
        self._ledger = Ledger(modulus, self._stop)
        self._sum: Vector | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        inputs = {register: parcels.contents(each) for register, each in self._inputs.items()}
        return _copy, (self._sources, self._loop, inputs, self._modulus, self.effort, self._context)

    @property
    def wrapped(self) -> bool:
        ledgers = self._ledger, *(kernel.ledger for kernel in self._kernels)
        return self._wrapped_elsewhere or any(ledger.wrapped for ledger in ledgers)

    def work(self, morsel: Morsel, effort: int) -> Outcome[int]:
        try:
            kernel = self._idle.pop()
        except IndexError:
            ledger = Ledger(self._modulus, self._stop)
            kernel = _Kernel(self._sources, self._loop, self._inputs, ledger, self._context)
            self._kernels.append(kernel)
        total, starts, stops, load = kernel.loop.run_part(*morsel, effort)
        self._idle.append(kernel)
        if len(starts) > 1:
            self._has_cut_a_turn = True
        return Outcome(total, Morsel(starts, stops) if starts else None, load)

    def pack(self, results: Iterator[int], news: None) -> tuple[int, Any, bool]:
        total, weights = sum(results), None
        (kernel,) = self._kernels
        if self._loop.result:
            kernel.loop.finish()
            weights = parcels.take(kernel.vectors[self._loop.result])
        return total, weights, self.wrapped

    def unpack(self, parcel: tuple[int, Any, bool]) -> list[int]:
        total, weights, wrapped = parcel
        self._wrapped_elsewhere |= wrapped
        if weights is not None:
            self._add(*weights)
        return [total]

    def vector(self, register: Register) -> Vector:
        """The sum of the threads' and the workers' vectors. It is then the caller's to release."""
        kernels = self._kernels
        for kernel in kernels:
            kernel.loop.finish()
        if self._sum is not None or (self._has_cut_a_turn and not self._loop.spread):
            for kernel in kernels:  # Each piece of a turn has kept its node.
                self._add(*parcels.take(kernel.vectors[register]))
            total, self._sum = self._sum, None
            assert total is not None
            parcels.settle(total, self._ledger)
            return total
        first, *others = sorted(kernels, key=lambda kernel: -len(kernel.vectors[register]))
        for kernel in others:
            first.vectors[register].absorb(kernel.vectors[register], first.ledger)
        if others:
            first.loop.finish()
        return first.vectors.pop(register)

    def _add(self, ids: Any, weights: Any) -> None:
        if self._sum is None:
            assert self._loop.result is not None
            self._sum = Vector(*self._loop.result[1:], self._context)
        parcels.add(self._sum, ids, weights, self._ledger)

    def close(self) -> None:
        """Stop any thread that is still at work, and let go of the vectors."""
        self._stop.is_given_up = True
        if self._sum is not None:
            self._sum.release()
        for kernel in self._kernels:
            for vector in kernel.vectors.values():
                vector.release()
        self._sources.idle_lists += (k.lists for k in reversed(self._kernels) if k in self._idle)


def _copy(
    sources: Sources,
    loop: program.Each,
    contents: Mapping[Register, tuple[Any, Any, bool]],
    modulus: int,
    effort: int,
    context: QueryContext,
) -> PassJob:
    inputs = {
        register: parcels.restore(Vector(*register[1:], context), *each)
        for register, each in contents.items()
    }
    return PassJob(sources, loop, inputs, modulus, effort, context)
