"""The evaluator, and the one place where a scalar definition is applied to whole columns.

An evaluator is never called with an empty batch, nor with a row that Cypher would not evaluate:
an expression may only fail for a row that reaches it.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from mgmdb.context import QueryContext, Shortcut
from mgmdb.engine.columns import BATCH_ROWS, Batch, Column, Kind, Mask, Rows, rows_for
from mgmdb.engine.expressions.portions import FEW_ROWS, charge, check_bulk, in_portions
from mgmdb.engine.functions import truth
from mgmdb.errors import ParameterMissingError
from mgmdb.values.ledger import record, recorded

Evaluator = Callable[[Batch, QueryContext], Column]

VectorForm = Callable[..., Column | None]
"""Takes a Column or a plain value for each operand; gives None if it does not cover the case."""

ONE_ROW = Batch({}, 1)

# Below this many rows, numpy's overhead is more than the scalar loop.
FEWEST_VECTOR_ROWS = 8


class Constant:
    """An evaluator with one value for a whole run, worked out when it is first needed."""

    __slots__ = ("_compute",)

    def __init__(self, compute: Callable[[QueryContext], Any]) -> None:
        self._compute = compute

    def value(self, context: QueryContext) -> Any:
        if self not in context.scratch:
            context.scratch[self] = record(context, context.call(self._compute, context))
        return context.scratch[self]

    def __call__(self, batch: Batch, context: QueryContext) -> Column:
        return Column.repeat(self.value(context), batch.size)


class Known(Constant):
    """A literal."""

    __slots__ = ("_value",)

    def __init__(self, value: Any) -> None:
        self._value = value

    def value(self, context: QueryContext) -> Any:
        return self._value


class Parameter(Constant):
    __slots__ = ("_name",)

    def __init__(self, name: str) -> None:
        self._name = name

    def value(self, context: QueryContext) -> Any:
        if self._name not in context.parameters:
            raise ParameterMissingError(self._name)
        return record(context, context.parameters[self._name])


def apply(
    scalar: Callable[..., Any],
    operands: Sequence[Evaluator],
    vector: VectorForm | None = None,
    *,
    needs_context: bool = False,
    deterministic: bool = True,
    fewest_rows: int = FEWEST_VECTOR_ROWS,
) -> Evaluator:
    """The evaluator that calls `scalar` on the operands' values in each row."""

    def definition(context: QueryContext) -> Callable[..., Any]:
        return partial(scalar, context) if needs_context else scalar

    constants = [operand for operand in operands if isinstance(operand, Constant)]
    if deterministic and len(constants) == len(operands):
        return Constant(
            lambda context: definition(context)(*[each.value(context) for each in constants])
        )

    computed = [operand for operand in operands if not isinstance(operand, Constant)]

    def evaluate(batch: Batch, context: QueryContext) -> Column:
        if batch.size > 1:
            context.check()
        values = []
        for operand in operands:
            if isinstance(operand, Constant):
                values.append(operand.value(context))
            elif batch.size > FEW_ROWS and operand is not computed[-1]:
                values.append(charge(operand(batch, context), batch, context))
            else:
                values.append(operand(batch, context))
        if deterministic and batch.size >= fewest_rows and context.uses(Shortcut.VECTORS):
            column = vector(*values) if vector else None
            if column is None:
                column = _once_for_each_string(definition(context), values, context)
            if column is not None:
                return column
        return for_each_row(definition(context), values, batch.size, context)

    def evaluate_wide(batch: Batch, context: QueryContext) -> Column:
        return Column.concatenate([evaluate(piece, context) for piece in batch.pieces(most_rows)])

    most_rows = rows_for(len(operands))
    return evaluate if most_rows == BATCH_ROWS else evaluate_wide


def for_each_row(
    scalar: Callable[..., Any], values: Sequence[Any], size: int, context: QueryContext
) -> Column:
    if not values:
        return Column.of([scalar() for _ in range(size)])
    lists = []
    for value in values:
        lists.append(value.to_list() if isinstance(value, Column) else [value] * size)
    return Column.of(context.call(recorded, context, map(scalar, *lists), check_bulk))


def _once_for_each_string(
    scalar: Callable[..., Any], values: Sequence[Any], context: QueryContext
) -> Column | None:
    columns = [value for value in values if isinstance(value, Column)]
    if len(columns) != 1 or columns[0].kind is not Kind.STRING:
        return None
    (strings,) = columns
    codes = np.where(strings.null_mask(), -1, strings.data)
    distinct, inverse = np.unique(codes, return_inverse=True)
    fewer = Column(Kind.STRING, distinct, distinct < 0, strings.source)
    values = [fewer if value is strings else value for value in values]
    return for_each_row(scalar, values, len(distinct), context).take(inverse)


def on_rows(evaluator: Evaluator, batch: Batch, rows: Rows, context: QueryContext) -> Column:
    """Evaluate for some of a batch's rows, given in ascending order."""
    context.check()
    return evaluator(batch if len(rows) == batch.size else batch.take(rows), context)


def truths(column: Column) -> tuple[Mask, Mask]:
    """Which rows are true, and which are null."""
    if column.kind is not Kind.BOOLEAN:
        values = [truth(value) for value in column.to_list()]
        return np.array(values, bool), np.array([value is None for value in values], bool)
    nulls = column.null_mask()
    return column.data & ~nulls, nulls


def sparingly(evaluator: Evaluator, batch: Batch, context: QueryContext) -> Column:
    """Evaluate for a whole batch, with only a portion's large values in the making at a time."""
    if batch.size == 1:
        return evaluator(batch, context)
    return Column.concatenate([column for _, column in in_portions(evaluator, batch, context)])


def holds(condition: Evaluator, batch: Batch, context: QueryContext) -> Mask:
    column = sparingly(condition, batch, context)
    return (
        column.data if column.kind is Kind.BOOLEAN and column.nulls is None else truths(column)[0]
    )


def gather(pieces: Sequence[tuple[Rows, Column]]) -> Column:
    """Put together a column from pieces that between them give each row once."""
    if len(pieces) == 1:
        return pieces[0][1]
    rows = np.concatenate([rows for rows, _ in pieces])
    places = np.empty_like(rows)
    places[rows] = np.arange(len(rows))
    return Column.concatenate([column for _, column in pieces]).take(places)
