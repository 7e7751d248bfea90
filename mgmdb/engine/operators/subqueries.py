"""Operators and expressions that run one plan inside another, for a batch of rows at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import QueryContext
from mgmdb.engine.columns import BATCH_ROWS, Batch, Column, Kind, Rows, blocks
from mgmdb.engine.expressions.portions import check_bulk
from mgmdb.engine.held import GrowingLists, HeldRows
from mgmdb.engine.operators.base import Batches, Frame, Operator, Step
from mgmdb.engine.operators.matching import WEIGHT
from mgmdb.engine.sorting import BYTES_OF_A_SORTED_ROW, stable_order
from mgmdb.errors import CypherArithmeticError
from mgmdb.values.numbers import MAX_INTEGER


@dataclass(frozen=True)
class Subplan:
    root: Operator
    imports: Sequence[str]

    def run(self, outer: Batch, context: QueryContext) -> Batches:
        return self.root.run(Frame.over(outer.select(self.imports), context))


def exists(plan: Subplan, outer: Batch, context: QueryContext) -> Column:
    found = np.zeros(outer.size, bool)
    for batch in plan.run(outer, context):
        context.check()
        found[batch.origin_rows()] = True
    return Column(Kind.BOOLEAN, found)


def only_value(plan: Subplan, name: str, outer: Batch, context: QueryContext) -> Column:
    """For a plan that gives just one row for each outer row."""
    return Column.concatenate([batch.columns[name] for batch in plan.run(outer, context)])


def collect(plan: Subplan, name: str, outer: Batch, context: QueryContext) -> Column:
    with GrowingLists(context) as lists:
        lists.grow(outer.size)
        for batch in plan.run(outer, context):
            lists.append(batch.origin_rows(), batch.columns[name])
            check_bulk(context)
        return Column.of_objects(lists.finish())


@dataclass(eq=False)
class Apply(Step):
    """Joins each row with the rows that the subplan gives for it."""

    plan: Subplan
    exports: Sequence[str]

    def run(self, frame: Frame) -> Batches:
        for outer in self.inputs(frame):
            for inner in self.plan.run(outer, frame.context):
                yield outer.take(inner.origin_rows()).extend(inner.select(self.exports).columns)

    def estimate(self, context: QueryContext) -> float:
        return self.source.estimate(context) * max(1.0, self.plan.root.estimate(context))

    def children(self) -> tuple[Operator, ...]:
        return self.source, self.plan.root

    def starts_of(self, child: Operator, starts: float, context: QueryContext) -> float:
        return starts if child is self.source else starts * self.source.estimate(context)


class OptionalApply(Apply):
    """Also keeps, with nulls, each row for which the subplan gives none. Weights multiply."""

    def run(self, frame: Frame) -> Batches:
        for outer in self.inputs(frame):
            done = 0
            for inner in self.plan.run(outer, frame.context):
                origins = inner.origin_rows()
                yield self._with_gaps(outer, inner, _missing(origins, done))
                done = int(origins[-1]) + 1
            if done < outer.size:
                nulls = Column.repeat(None, outer.size - done)
                yield outer.slice(done, outer.size).extend(dict.fromkeys(self.exports, nulls))

    def _with_gaps(self, outer: Batch, inner: Batch, missing: Rows) -> Batch:
        origins, columns = inner.origin_rows(), inner.select(self.exports).columns
        weights = inner.columns[WEIGHT].data if WEIGHT in inner.columns else None
        if len(missing):
            places = np.searchsorted(origins, missing)
            present = np.insert(np.ones(inner.size, bool), places, False)
            origins = np.insert(origins, places, missing)
            columns = {name: column.spread(present) for name, column in columns.items()}
            weights = None if weights is None else np.insert(weights, places, 1)
        rows = outer.take(origins).extend(columns)
        return rows if weights is None else _weighed(rows, weights)


def _weighed(rows: Batch, weights: NDArray[np.int64]) -> Batch:
    if WEIGHT in rows.columns:
        earlier = rows.columns[WEIGHT].data
        may_overflow = int(earlier.max()) * int(weights.max()) > MAX_INTEGER
        if may_overflow and (earlier > MAX_INTEGER // weights).any():
            raise CypherArithmeticError("long overflow")
        weights = weights * earlier
    return rows.extend({WEIGHT: Column(Kind.INTEGER, weights)})


def _missing(origins: Rows, first: int) -> Rows:
    """The outer rows from `first` to the last of `origins` that are not among them."""
    absent = np.ones(int(origins[-1]) + 1 - first, bool)
    absent[origins[origins >= first] - first] = False
    return np.flatnonzero(absent) + first


@dataclass(eq=False)
class Union(Operator):
    branches: Sequence[Operator]
    columns: Sequence[str]

    def run(self, frame: Frame) -> Batches:
        batches = self._in_turn(frame, frame.drained)
        if frame.argument.origins is None:
            yield from batches
            return
        with HeldRows(frame.context) as held:
            for batch in batches:
                frame.context.check()
                held.keep(batch)
            if held.count:
                rows = held.whole()
                held.add(BYTES_OF_A_SORTED_ROW * rows.size)
                order = stable_order([rows.origin_rows()])
                for block in blocks(rows.size, BATCH_ROWS):
                    yield rows.take(order[block])

    def _in_turn(self, frame: Frame, drained: bool) -> Batches:
        for branch in self.branches:
            frame.drained = drained  # The branch before may have changed it.
            for batch in branch.run(frame):
                yield batch.select(self.columns)

    def estimate(self, context: QueryContext) -> float:
        return sum(branch.estimate(context) for branch in self.branches)

    @property
    def streams(self) -> bool:
        return False

    def children(self) -> tuple[Operator, ...]:
        return tuple(self.branches)
