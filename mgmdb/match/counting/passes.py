"""Runs passes on threads or a cluster, and makes their results exact."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import PETTY_BYTES, QueryContext
from mgmdb.match.agenda import Morsel
from mgmdb.match.counting.pass_job import PassJob, Sources
from mgmdb.match.counting.program import Domain, Pass
from mgmdb.match.counting.vectors import Vector
from mgmdb.match.morsels import Cluster, run_morsels
from mgmdb.match.pattern import Ids
from mgmdb.match.pushdown import within

FIRST_MODULUS = 2**63 - 1
MORSEL_EFFORT = 4_000_000
MOST_KEPT_BYTES = 1 << 27
"""Results beyond this are not kept for later terms."""

Numbers = NDArray[Any]
"""uint64, or Python integers where those are too narrow."""


class _Result(NamedTuple):
    value: Any
    """A `Vector`, or an integer."""
    wrapped: bool


class Runner:
    """Runs the passes of one count."""

    def __init__(self, sources: Sources, context: QueryContext, cluster: Cluster | None) -> None:
        self.context = context
        self._sources = sources
        self._cluster = cluster
        self._results: dict[tuple[Domain | Pass, int], _Result] = {}
        self._kept: list[Vector] = []
        self._kept_bytes = 0

    def close(self) -> None:
        for vector in self._kept:
            vector.release()
        self._results, self._kept, self._kept_bytes = {}, [], 0

    def trim(self) -> None:
        """Between two terms, let go of the results if they have grown large."""
        kept = self._kept_bytes
        if kept > MOST_KEPT_BYTES or (kept > PETTY_BYTES and kept > self.context.memory_left):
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
        bounds, ids = domain.bounds, self._sources.allowed_by(domain.filters)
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

        context, loop = self.context, plan.loop
        context.check()
        with closing(PassJob(self._sources, loop, inputs, modulus, MORSEL_EFFORT, context)) as job:
            turns = Morsel([0], [len(inputs[loop.source])])
            total = sum(run_morsels(job, turns, context, self._cluster))
            value = self._keep(job.vector(loop.result)) if loop.result else total
        return _Result(value, wrapped or job.wrapped)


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
