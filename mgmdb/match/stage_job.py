"""One stage of a search, from one batch of seeds, as a job for threads or a cluster."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.errors import QueryError
from mgmdb.match import batches, program
from mgmdb.match.agenda import Morsel, Outcome
from mgmdb.match.batches import TOO_MANY, Batch
from mgmdb.match.chain import Seed
from mgmdb.match.morsels import Job
from mgmdb.match.pattern import Bindings, Element, Test
from mgmdb.match.sieves import Sieve
from mgmdb.match.steps import assemble
from mgmdb.storage import Graph, Ids, Mask

PARCEL_IDS = 1 << 19
"""A worker stops once it has this many ids to send."""


class Blueprint(NamedTuple):
    """All that a stage's kernel is made from."""

    graph: Graph
    slots: int
    inputs: tuple[int, ...]
    steps: tuple[program.Step, ...]
    outputs: tuple[int, ...]
    candidates: Mapping[int, Ids]
    sieves: dict[int, Sieve]
    settles: bool
    """Whether a match ends the search for its input row."""


class Finish(NamedTuple):
    """What a worker does to the kernel's matches, so that less has to be sent."""

    tests: Sequence[tuple[Test, Mapping[Element, int]]] = ()
    """Each with the slots of the elements that it reads."""
    summed_by: tuple[int, ...] | None = None
    """The only slots to keep, if equal matches may come as one with a weight."""

    def tested(self, batch: Batch, context: QueryContext) -> Batch:
        for test, slots in self.tests:
            if len(batch):
                ids = {element: batch.column(slot) for element, slot in slots.items()}
                batch = batch.where(test(Bindings(batch.table[0], ids, None), context))
        return batch

    def kept(self, batch: Batch) -> Batch:
        if self.summed_by is None or self.summed_by == batch.slots:
            return batch
        table = batch.table[list(map(batch.slots.index, self.summed_by))]
        return Batch(self.summed_by, table, batch.weights)

    def summed(self, batch: Batch) -> Batch:
        return _summed(self.kept(batch)) if self.summed_by and len(batch) else batch


class Finished(Batch):
    """Matches that a worker has put through the job's `finish`."""

    __slots__ = ()


Parcel = tuple[Batch | None, Batch | None]
"""The finished matches; then any on which a test raised, since that is the server's to judge."""


class StageJob(Job[Batch]):
    """`idle` holds spare kernels."""

    __slots__ = ("_blueprint", "_context", "_idle", "_seeds", "_settled", "effort", "finish")

    def __init__(
        self,
        blueprint: Blueprint,
        seeds: Batch,
        finish: Finish,
        effort: int,
        context: QueryContext,
        settled: Mask | None,
        idle: list[Seed],
    ) -> None:
        self._blueprint = blueprint
        self._seeds = seeds
        self.finish = finish
        self.effort = effort
        self._context = context
        self._settled = settled
        self._idle = idle

    def __reduce__(self) -> tuple[Any, ...]:
        shared = self._blueprint, self._seeds, self.finish, self.effort, self._context
        return StageJob, (*shared, None, [])

    @property
    def only_sums(self) -> bool:
        return len(self.finish.summed_by or ()) == len(self._seeds) == 1

    def work(self, morsel: Morsel, effort: int) -> Outcome[Batch]:
        return self.search(self._idle, morsel, effort, batches.FULL_BATCH)

    def search(
        self, kernels: list[Seed], morsel: Morsel, effort: int, capacity: int
    ) -> Outcome[Batch]:
        try:
            kernel = kernels.pop()
        except IndexError:
            kernel = assemble(self._blueprint, self._context.cancel_flag)
        table, weights, starts, stops, spent = kernel.search(
            self._seeds, self._settled, morsel, effort, capacity
        )
        kernels.append(kernel)
        found = Batch(self._blueprint.outputs, table, weights)
        load = max(spent / max(effort, 1), len(found) / capacity)
        return Outcome(found, Morsel(starts, stops) if starts else None, load)

    def news(self) -> Mask | None:
        return None if self._settled is None else self._settled.copy()

    def pack(self, results: Iterator[Batch], news: Mask | None) -> Parcel:
        self._settled = None if news is None else news.copy()
        finish, doubtful = self.finish, None
        held: list[Batch] = []
        size = 0
        for batch in results:
            try:
                batch = finish.kept(finish.tested(batch, self._context))
            except QueryError:
                doubtful = batch
                break
            if len(batch):
                held.append(batch)
            if (size := size + batch.table.size) > PARCEL_IDS:
                held = [finish.summed(_joined(held))]
                if 2 * (size := held[0].table.size) > PARCEL_IDS:
                    return held[0], None
        return finish.summed(_joined(held)) if held else None, doubtful

    def unpack(self, parcel: Parcel) -> list[Batch]:
        finished, doubtful = parcel
        found: list[Batch] = []
        if finished is not None:
            if self._blueprint.settles and self._settled is not None:
                self._settled[finished.table[0]] = True
            for start in range(0, len(finished), batches.FULL_BATCH):
                part = finished.between(start, start + batches.FULL_BATCH)
                found.append(Finished(part.slots, part.table, part.weights))
        return found if doubtful is None else [*found, doubtful]


def _joined(parts: list[Batch]) -> Batch:
    return next(batches.regrouped(parts, sum(map(len, parts))))


def _summed(batch: Batch) -> Batch:
    """Equal matches as one, where the first of them stood. A sum sticks at TOO_MANY."""
    order = np.lexsort(batch.table)
    table = batch.table[:, order]
    firsts = np.flatnonzero(np.r_[True, (table[:, 1:] != table[:, :-1]).any(axis=0)])
    weights = np.ones(len(batch), np.uint64) if batch.weights is None else batch.weights[order]
    low = np.add.reduceat(weights & 0xFFFF_FFFF, firsts)
    high = np.add.reduceat(weights >> 32, firsts) + (low >> 32)
    sums = np.where(high >> 31, np.uint64(TOO_MANY), high << 32 | low & 0xFFFF_FFFF)
    by_place = order[firsts].argsort()
    return Batch(batch.slots, table.take(firsts[by_place], axis=1), sums[by_place])
