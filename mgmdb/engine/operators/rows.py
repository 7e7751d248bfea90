"""Operators that treat each row on its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.engine.columns import Batch, Column, rows_for
from mgmdb.engine.expressions import Evaluator, holds
from mgmdb.engine.expressions.loops import Lists
from mgmdb.engine.expressions.portions import FEW_ROWS, charge, up_to_first_error
from mgmdb.engine.operators.base import Batches, Frame, Step

_TYPICAL_LIST_LENGTH = 10


@dataclass(eq=False)
class Filter(Step):
    condition: Evaluator

    def run(self, frame: Frame) -> Batches:
        for batch in self.inputs(frame):
            yield from filtered(self.condition, batch, frame.context)


def filtered(condition: Evaluator, batch: Batch, context: QueryContext) -> Batches:
    for piece, keep in up_to_first_error(partial(holds, condition), batch, context):
        if np.count_nonzero(keep):
            yield piece.where(keep)


@dataclass(eq=False)
class Projection(Step):
    """Adds columns, all from the same input, and then keeps only `kept` if that is given."""

    added: Mapping[str, Evaluator]
    kept: Sequence[str] | None = None

    def run(self, frame: Frame) -> Batches:
        for batch in self.inputs(frame):
            if batch.size == 1 or not self.added:
                yield self._project(batch, frame.context)
                continue
            for narrow in batch.pieces(rows_for(len(self.added))):
                for _, projected in up_to_first_error(self._project, narrow, frame.context):
                    yield projected

    def _project(self, batch: Batch, context: QueryContext) -> Batch:
        columns = batch.columns.copy()
        for name, evaluate in self.added.items():
            column = columns[name] = evaluate(batch, context)
            if batch.size > FEW_ROWS:
                charge(column, batch, context)
        if self.kept is None:
            return Batch(columns, batch.size, batch.origins)
        kept = {}
        for name in self.kept:
            kept[name] = columns[name]
        return Batch(kept, batch.size, batch.origins)


@dataclass(eq=False)
class Unwind(Step):
    lists: Evaluator
    variable: str
    carried: Sequence[str]

    def run(self, frame: Frame) -> Batches:
        for batch in self.inputs(frame):
            for piece, column in up_to_first_error(self._lists, batch, frame.context):
                outer = piece.select(self.carried)
                for rows, items in Lists.of(column, frame.context).items():
                    yield outer.take(rows).extend({self.variable: items})

    def _lists(self, batch: Batch, context: QueryContext) -> Column:
        column = self.lists(batch, context)
        return charge(column, batch, context) if batch.size > FEW_ROWS else column

    def estimate(self, context: QueryContext) -> float:
        return self.source.estimate(context) * _TYPICAL_LIST_LENGTH


@dataclass(eq=False)
class EmptyResult(Step):
    """Runs its source and gives no rows: FINISH."""

    def run(self, frame: Frame) -> Batches:
        for _ in self.inputs(frame):
            yield from ()
