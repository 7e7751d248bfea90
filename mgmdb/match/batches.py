"""Partial matches in columns, as they pass from one stage to the next."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import QueryContext
from mgmdb.match.layout import Layout
from mgmdb.match.pattern import Bindings, Element, Predicate
from mgmdb.match.symmetry import Symmetry
from mgmdb.storage import Ids, Mask

FIRST_BATCH = 256
FULL_BATCH = 16_384

TOO_MANY = 1 << 63
"""A weight sticks here, at the first number that Cypher cannot hold."""

Weights = NDArray[np.uint64]


@dataclass(slots=True)
class Batch:
    slots: tuple[int, ...]
    """The input row's comes first."""
    table: Ids
    """A contiguous line of ids for each slot."""
    weights: Weights | None = None
    """How many matches each stands for, if not one."""

    def __len__(self) -> int:
        return self.table.shape[1]

    def column(self, slot: int) -> Ids:
        return self.table[self.slots.index(slot)]

    def bindings(self, elements: Iterable[Element], layout: Layout, inputs: Any) -> Bindings:
        ids = {}
        for element in elements:
            ids[element] = self.column(layout.slot(element))
        return Bindings(self.table[0], ids, inputs)

    def where(self, mask: Mask) -> Batch:
        weights = None if self.weights is None else self.weights[mask]
        return Batch(self.slots, self.table.compress(mask, axis=1), weights)

    def between(self, start: int, stop: int) -> Batch:
        weights = None if self.weights is None else self.weights[start:stop]
        return Batch(self.slots, np.ascontiguousarray(self.table[:, start:stop]), weights)

    def passing(
        self, predicates: Iterable[Predicate], layout: Layout, inputs: Any, context: QueryContext
    ) -> Batch:
        batch = self
        for predicate in predicates:
            if len(batch):
                bindings = batch.bindings(predicate.elements, layout, inputs)
                batch = batch.where(predicate.test(bindings, context))
        return batch


def first_size(drained: bool) -> int:
    """How many matches the first batch may hold, by whether all are going to be read."""
    return FULL_BATCH if drained else FIRST_BATCH


def growing(length: int, size: int) -> Iterator[slice]:
    """The parts in which to hand on that many matches, the first of `size`."""
    start = 0
    while start < length:
        yield slice(start, start + size)
        start, size = start + size, min(4 * size, FULL_BATCH)


def regrouped(batches: Iterable[Batch], size: int) -> Iterator[Batch]:
    """The same matches in batches that grow from `size`, however the threads had cut them."""
    held: list[Batch] = []
    count = 0
    for batch in batches:
        while count + len(batch) >= size:
            yield _joined([*held, batch.between(0, size - count)])
            batch = batch.between(size - count, len(batch))
            held, count, size = [], 0, min(4 * size, FULL_BATCH)
        if len(batch):
            held.append(batch)
            count += len(batch)
    if held:
        yield _joined(held)


def _joined(batches: list[Batch]) -> Batch:
    weights = None
    if any(batch.weights is not None and batch.weights.max() > 1 for batch in batches):
        weights = np.concatenate(
            [np.ones(len(b), np.uint64) if b.weights is None else b.weights for b in batches]
        )
    return Batch(batches[0].slots, np.concatenate([b.table for b in batches], axis=1), weights)


def spelled_out(batches: Iterable[Batch], size: int) -> Iterator[Batch]:
    """Each match as many times as it weighs, in batches that grow from `size`."""
    for batch in batches:
        if batch.weights is None:
            yield batch
            continue
        owed = batch.weights.copy()
        first = 0
        while first < len(batch):
            repeats = np.minimum(owed[first : first + size], size).astype(np.intp)
            ends = repeats.cumsum()
            count = min(int(ends.searchsorted(size)) + 1, len(repeats))
            repeats[count - 1] -= max(0, ends[count - 1] - size)
            last = first + count - 1
            yield Batch(
                batch.slots, batch.table[:, first : last + 1].repeat(repeats[:count], axis=1)
            )
            owed[last] -= repeats.item(count - 1)
            first = last if owed[last] else last + 1
            size = min(4 * size, FULL_BATCH)


def with_copies(
    batches: Iterable[Batch], symmetry: Symmetry, slots: tuple[int, ...], size: int
) -> Iterator[Batch]:
    """Each match's `slots`, once for each match that it stands for."""
    for batch in batches:
        column_of = np.zeros(batch.slots[0] + 1, np.intp)
        column_of[list(batch.slots)] = range(len(batch.slots))
        first = 0
        while first < len(batch):
            count = max(1, size // symmetry.copies)
            matches = batch.table[:, first : first + count]
            for permutations in symmetry.permutations(slots, FULL_BATCH):
                copies = matches[column_of[permutations.T]]  # By slot, copy and match
                table = copies.transpose(0, 2, 1).reshape(len(slots), -1)
                weights = batch.weights
                if weights is not None:
                    weights = weights[first : first + count].repeat(len(permutations))
                yield Batch(slots, table, weights)
            first += count
            size = min(4 * size, FULL_BATCH)
