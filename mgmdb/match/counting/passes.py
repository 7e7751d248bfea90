"""Runs passes on all the threads, and makes their results exact."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import QueryContext, Shortcut
from mgmdb.errors import QueryTerminatedError
from mgmdb.match.counting import loops, program, sweeps
from mgmdb.match.counting.program import Domain, Pass, Register, Route
from mgmdb.match.counting.vectors import Ledger, Vector
from mgmdb.match.morsels import SUMS_AHEAD, Morsel, Outcome, run_morsels
from mgmdb.match.neighbours import Neighbours
from mgmdb.match.pattern import Ids, Mask
from mgmdb.match.pushdown import within
from mgmdb.match.sieves import Sieve, all_of
from mgmdb.storage import Graph

FIRST_MODULUS = 2**63 - 1
FIRST_EFFORT = 300_000
MORSEL_EFFORT = 4_000_000
MOST_KEPT_BYTES = 1 << 27
"""Results beyond this are not kept for later terms."""

Numbers = NDArray[Any]
"""uint64, or Python integers where those are too narrow."""


class _Result(NamedTuple):
    value: Any
    """A `Vector`, or an integer."""
    wrapped: bool


class _Worker:
    """One thread's kernel for one pass. `lists` lasts from pass to pass, with its memos."""

    def __init__(
        self, runner: Runner, plan: Pass, inputs: Mapping[Register, Vector], modulus: int
    ) -> None:
        self._runner = runner
        self.graph = runner.graph
        self._uses: Counter[Route] = Counter()
        self.lists = runner.idle_lists()
        self.ledger = Ledger(modulus, runner.check)
        self._inputs = inputs
        self.vectors: dict[Register, Vector] = {}
        self.loop = self._each(plan.loop)
        self.loop.precede(loops.Step(), self.ledger)

    def vector(self, register: Register | None) -> Any:
        if register is None or register in self._inputs:
            return register and self._inputs[register]
        if register not in self.vectors:
            self.vectors[register] = Vector(register.start, register.stop, self._runner.context)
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
            self.lists[key] = self._runner.neighbours(route)
        return self.lists[key]

    def _assemble(self, step: program.Step) -> loops.Step:
        vector = self.vector
        if isinstance(step, program.Narrow):
            source = step.source and self.probed(step.source)
            return loops.Narrow(self.neighbours(step.route), source, vector(step.result))
        if isinstance(step, program.SelfLoops):
            return loops.SelfLoops(self._runner.neighbours(step.route))
        if isinstance(step, program.AtLeastOne):
            return loops.AtLeastOne(self.neighbours(step.route))
        if isinstance(step, program.Total):
            return loops.Total(vector(step.source))
        return self._each(step)

    def _each(self, step: program.Each) -> loops.Each:
        vector = self.vector
        swept = self._runner.context.uses(Shortcut.SWEEPS) and sweeps.suits(step)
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


class Runner:
    """Runs the passes of one count. `allowed` is what conditions leave to some slots."""

    def __init__(
        self, graph: Graph, allowed: Mapping[int, Ids | Mask], context: QueryContext
    ) -> None:
        self.graph = graph
        self.context = context
        self._allowed = {frozenset({slot}): ids for slot, ids in allowed.items()}
        self._results: dict[tuple[Domain | Pass, int], _Result] = {}
        self._kept: list[Vector] = []
        self._kept_bytes = 0
        self._has_failed = False
        self._lists: list[dict[tuple[Route, int], Neighbours]] = []

    def check(self) -> None:
        """Raise if the query has to stop, or if another thread has given the count up."""
        self.context.check()
        if self._has_failed:
            raise QueryTerminatedError("The count was given up.")

    def close(self) -> None:
        for vector in self._kept:
            vector.release()
        self._results, self._kept, self._kept_bytes = {}, [], 0

    def trim(self) -> None:
        """Between two terms, let go of the results if they have grown large."""
        room = (self.context.memory_limit or math.inf) - self.context.memory_used
        if self._kept_bytes > min(MOST_KEPT_BYTES, room):
            self.close()

    def number(self, plan: Pass, most: int) -> int:
        """The value of a pass, which is known to be at most `most`."""
        result = self._run(plan, FIRST_MODULUS)
        if not result.wrapped:
            return result.value
        return _from_remainders({m: self._run(plan, m).value for m in _moduli(most)})

    def weights(self, plan: Domain | Pass, most: int) -> tuple[Ids, Numbers]:
        """Likewise, for a pass that gives weights: the nodes in order, and the weight of each."""
        result = self._run(plan, FIRST_MODULUS)
        ids, weights = result.value.arrays()
        if result.wrapped:
            found = {m: self._run(plan, m).value.arrays()[1].astype(object) for m in _moduli(most)}
            weights = _from_remainders(found)
        return ids, weights

    def idle_lists(self) -> dict[tuple[Route, int], Neighbours]:
        try:
            return self._lists.pop()
        except IndexError:
            return {}

    def neighbours(self, route: Route) -> Neighbours:
        allowed = self._allowed_by(route.filters)
        return Neighbours(self.graph, route.reach, allowed, route.weighed, route.revisited)

    def _allowed_by(self, filters: frozenset[int]) -> Any:
        if filters and filters not in self._allowed:
            each = (self._allowed[frozenset({slot})] for slot in filters)
            self._allowed[filters] = reduce(_in_both, each)
        return self._allowed.get(filters)

    def _run(self, plan: Domain | Pass, modulus: int) -> _Result:
        result = self._results.get((plan, modulus))
        if result is None:
            result = self._domain(plan) if isinstance(plan, Domain) else self._pass(plan, modulus)
            self._results[plan, modulus] = result
        return result

    def _keep(self, vector: Vector) -> Vector:
        self._kept.append(vector)
        self._kept_bytes += vector.account()
        return vector

    def _domain(self, domain: Domain) -> _Result:
        bounds, ids = domain.bounds, self._allowed_by(domain.filters)
        if ids is not None:
            ids = within(ids, bounds)
        elif len(bounds) > 2:
            ranges = zip(bounds[::2], bounds[1::2], strict=True)
            ids = np.concatenate([np.arange(*each, dtype=np.int32) for each in ranges])
        return _Result(self._keep(Vector(bounds[0], bounds[-1], self.context).hold(ids)), False)

    def _pass(self, plan: Pass, modulus: int) -> _Result:
        inputs, wrapped = {}, False
        for register, earlier in plan.inputs:
            inputs[register], was_wrapped = self._run(earlier, modulus)
            wrapped |= was_wrapped
            if not len(inputs[register]):
                result = plan.loop.result
                return _Result(Vector(*result[1:], self.context) if result else 0, False)

        self.context.check()
        workers = [_Worker(self, plan, inputs, modulus)]
        idle = workers.copy()

        def work(morsel: Morsel, budget: int = MORSEL_EFFORT) -> Outcome[int]:
            try:
                worker = idle.pop()
            except IndexError:
                workers.append(worker := _Worker(self, plan, inputs, modulus))
            (start,), (stop,) = morsel
            total, start, effort = worker.loop.run_part(start, stop, budget)
            idle.append(worker)
            return Outcome(
                total, Morsel([start], [stop]) if start < stop else None, effort / budget
            )

        try:
            value, rest, _ = work(Morsel([0], [len(inputs[plan.loop.source])]), FIRST_EFFORT)
            if rest is not None:
                value += sum(run_morsels(work, rest, self.context, SUMS_AHEAD))
            found = self._gather(plan.loop.result, workers) if plan.loop.result else value
        except BaseException:
            self._has_failed = True
            raise
        finally:
            for worker in workers:
                for vector in worker.vectors.values():
                    vector.release()
        self._lists += (worker.lists for worker in reversed(workers))
        return _Result(found, wrapped or any(worker.ledger.wrapped for worker in workers))

    def _gather(self, register: Register, workers: list[_Worker]) -> Vector:
        """The sum of the threads' vectors."""
        for worker in workers:
            worker.loop.finish()
        first, *others = sorted(workers, key=lambda worker: -len(worker.vectors[register]))
        for worker in others:
            first.vectors[register].absorb(worker.vectors[register], first.ledger)
        if others:
            first.loop.finish()
        return self._keep(first.vectors.pop(register))


def _in_both(one: Any, other: Any) -> Any:
    """Both are the sorted ids of nodes, or both are sieves of relationships."""
    if isinstance(one, Sieve):
        return all_of([one, other])
    return np.intersect1d(one, other, assume_unique=True)


def _moduli(most: int) -> Iterator[int]:
    """Coprime numbers, the first modulus first, whose product is above `most`."""
    product, modulus = 1, FIRST_MODULUS
    while product <= most:
        if math.gcd(product, modulus) == 1:
            product *= modulus
            yield modulus
        modulus -= 1


def _from_remainders(remainders: Mapping[int, Any]) -> Any:
    """The Chinese remainder theorem, for one number or an array."""
    product = math.prod(remainders)
    parts = (r * (product // m * pow(product // m, -1, m)) for m, r in remainders.items())
    return sum(parts) % product
