"""Joins on an equality. Both give candidates; the equality itself is checked after them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.engine.columns import Batch, Column, Kind, Rows, spans
from mgmdb.engine.expressions import Evaluator
from mgmdb.engine.expressions.evaluator import ONE_ROW
from mgmdb.engine.functions import as_list
from mgmdb.engine.groups import Groups
from mgmdb.engine.lookups import Index
from mgmdb.engine.operators.base import (
    Batches,
    Frame,
    Operator,
    Step,
    size_in_bytes,
    up_to_first_error,
)
from mgmdb.storage import Graph
from mgmdb.values import equivalence_key


@dataclass(eq=False)
class Seek(Step):
    """Binds a variable through an index, to what each row's value or list of values finds."""

    index: Index
    probe: Evaluator
    probes_a_list: bool
    variable: str
    kind: Kind
    graph: Graph

    def run(self, frame: Frame) -> Batches:
        for batch, values in _probed(self, self.probe, frame):
            if self.probes_a_list:
                owners, values = _distinct_items(values)
                batch = batch.take(owners)
            if batch.size:
                for rows, ids in self.index.seek(values, frame.context):
                    found = Column(self.kind, ids, None, self.graph)
                    yield batch.take(rows).extend({self.variable: found})


def _probed(step: Step, probe: Evaluator, frame: Frame) -> Iterator[tuple[Batch, Column]]:
    for batch in step.inputs(frame):
        yield from up_to_first_error(probe, batch, frame.context)


def _distinct_items(lists: Column) -> tuple[Rows, Column]:
    items = {
        (row, equivalence_key(item)): item
        for row, value in enumerate(lists.to_list())
        if value is not None
        for item in as_list(value)
    }
    return np.array([row for row, _ in items], np.intp), Column.of(list(items.values()))


@dataclass(eq=False)
class HashJoin(Step):
    """Joins each row with the rows of `build` that have its key. `build` reads no input."""

    probe: Evaluator
    build: Operator
    build_key: Evaluator

    def run(self, frame: Frame) -> Batches:
        context = frame.context
        for batch, keys in _probed(self, self.probe, frame):
            if self not in context.scratch:
                context.scratch[self] = _HashTable(self.build, self.build_key, context)
            table: _HashTable = context.scratch[self]
            if table.rows.size:
                starts, lengths = table.find(keys)
                for rows, places in spans(lengths):
                    yield batch.take(rows).extend(table.rows.take(starts[rows] + places).columns)

    def children(self) -> tuple[Operator, ...]:
        return self.source, self.build


class _HashTable:
    def __init__(self, build: Operator, key: Evaluator, context: QueryContext) -> None:
        self._groups = Groups(context)
        batches, numbers = [], []
        for batch in build.run(Frame(context, ONE_ROW)):
            context.check()
            context.reserve(size_in_bytes(batch))
            keys = key(batch, context)
            present = ~keys.null_mask()
            batches.append(batch.where(present))
            numbers.append(self._groups.assign([keys.take(present)])[0])
        group_of_row = np.concatenate(numbers) if numbers else np.empty(0, np.intp)
        order = np.argsort(group_of_row, kind="stable")
        self.rows = Batch.concatenate(batches).take(order) if batches else Batch({}, 0)
        # One more group, with no rows, for the keys that are not here.
        self._lengths = np.bincount(group_of_row, minlength=self._groups.count + 1)
        self._starts = np.cumsum(self._lengths) - self._lengths

    def find(self, keys: Column) -> tuple[Rows, Rows]:
        """Where each key's rows start, and how many there are."""
        groups = self._groups.find([keys])
        return self._starts[groups], self._lengths[groups]
