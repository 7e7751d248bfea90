"""DISTINCT and aggregation. In a subquery, the outer row is one more grouping key."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.engine.columns import BATCH_ROWS, Batch, Column, Kind, blocks
from mgmdb.engine.groups import Groups
from mgmdb.engine.held import HeldRows
from mgmdb.engine.operators.base import Batches, Frame, Step
from mgmdb.engine.operators.reducers import AggregateCall, Reducer


def _key_columns(names: Sequence[str], batch: Batch) -> list[Column]:
    columns = list(map(batch.columns.__getitem__, names))
    if batch.origins is not None or not columns:
        columns.append(Column(Kind.INTEGER, batch.origin_rows()))
    return columns


@dataclass(eq=False)
class Distinct(Step):
    keys: Sequence[str]

    def run(self, frame: Frame) -> Batches:
        with Groups(frame.context) as groups:
            for batch in self.inputs(frame):
                _, first_rows = groups.assign(_key_columns(self.keys, batch))
                if len(first_rows):
                    yield batch.take(first_rows)


@dataclass(eq=False)
class Aggregation(Step):
    keys: Sequence[str]
    calls: Mapping[str, AggregateCall]
    carried: Sequence[str]
    """The variables to keep from each group's first row, or with no keys from the outer row."""

    def run(self, frame: Frame) -> Batches:
        reducers = list(map(Reducer, self.calls.values(), repeat(frame.context)))
        firsts, frame.drained = HeldRows(frame.context), True
        try:
            if self.keys:
                rows = self._by_keys(frame, reducers, firsts)
            else:
                rows = self._by_origin(frame, reducers)
            for reducer in reducers:
                reducer.finish(rows.size)
            for groups in blocks(rows.size, BATCH_ROWS):
                results = {}
                for name, reducer in zip(self.calls, reducers, strict=True):
                    results[name] = reducer.result(groups)
                yield rows.slice(groups.start, groups.stop).extend(results)
        finally:
            firsts.clear()
            for reducer in reducers:
                reducer.close()

    def _by_origin(self, frame: Frame, reducers: list[Reducer]) -> Batch:
        for batch in self.inputs(frame):
            groups = batch.origin_rows().astype(np.int64, copy=False)
            for reducer in reducers:
                reducer.add(groups, frame.argument.size, batch)
        return frame.argument.select(self.carried)

    def _by_keys(self, frame: Frame, reducers: list[Reducer], firsts: HeldRows) -> Batch:
        with Groups(frame.context) as groups:
            for batch in self.inputs(frame):
                numbers, first_rows = groups.assign(_key_columns(self.keys, batch))
                if len(first_rows):
                    firsts.keep(batch.select(self.carried).take(first_rows))
                for reducer in reducers:
                    reducer.add(numbers, groups.count, batch)
            return firsts.whole() if firsts.count else Batch({}, 0)

    def estimate(self, context: QueryContext) -> float:
        return self.source.estimate(context) ** 0.5 if self.keys else 1.0

    @property
    def streams(self) -> bool:
        return False
