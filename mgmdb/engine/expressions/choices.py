"""Expressions that evaluate an operand only for the rows that need it: logic, CASE, coalesce."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.engine.columns import Batch, Column, Kind, Rows
from mgmdb.engine.expressions.evaluator import Evaluator, gather, on_rows, truths
from mgmdb.errors import QueryError


def junction(operands: Sequence[Evaluator], decisive: bool) -> Evaluator:
    """AND, where one false operand decides, or OR, where one true operand does.

    As in Neo4j, an operand's error counts only for a row that no other operand decides.
    """

    def evaluate(batch: Batch, context: QueryContext) -> Column:
        undecided = np.ones(batch.size, bool)
        saw_null = np.zeros(batch.size, bool)

        def consider(operand: Evaluator) -> QueryError | None:
            rows = np.flatnonzero(undecided)
            if not len(rows):
                return None
            try:
                true, null = truths(on_rows(operand, batch, rows, context))
            except QueryError as error:
                context.check()
                return error
            saw_null[rows] |= null
            undecided[rows] = null | (true != decisive)
            return None

        postponed = [operand for operand in operands if consider(operand)]
        errors = [error for operand in postponed if (error := consider(operand))]
        if not errors or not undecided.any():
            return Column(Kind.BOOLEAN, undecided != decisive, saw_null & undecided)
        if batch.size == 1 or len(postponed) == 1:
            raise errors[0]
        # Each failing operand may decide just the rows where another fails.
        middle = batch.size // 2
        halves = batch.slice(0, middle), batch.slice(middle, batch.size)
        return Column.concatenate([evaluate(half, context) for half in halves])

    return evaluate


def exclusive_or(operands: Sequence[Evaluator]) -> Evaluator:
    def evaluate(batch: Batch, context: QueryContext) -> Column:
        odd, nulls = np.zeros(batch.size, bool), np.zeros(batch.size, bool)
        for operand in operands:
            true, null = truths(operand(batch, context))
            odd ^= true
            nulls |= null
        return Column(Kind.BOOLEAN, odd, nulls)

    return evaluate


def case(branches: Sequence[tuple[Evaluator, Evaluator]], default: Evaluator) -> Evaluator:
    def evaluate(batch: Batch, context: QueryContext) -> Column:
        pieces: list[tuple[Rows, Column]] = []
        rows = np.arange(batch.size)
        for condition, result in branches:
            taken = truths(on_rows(condition, batch, rows, context))[0]
            if taken.any():
                pieces.append((rows[taken], on_rows(result, batch, rows[taken], context)))
                rows = rows[~taken]
            if not len(rows):
                return gather(pieces)
        return gather([*pieces, (rows, on_rows(default, batch, rows, context))])

    return evaluate


def coalesce(operands: Sequence[Evaluator]) -> Evaluator:
    def evaluate(batch: Batch, context: QueryContext) -> Column:
        pieces: list[tuple[Rows, Column]] = []
        rows = np.arange(batch.size)
        for operand in operands[:-1]:
            column = on_rows(operand, batch, rows, context)
            nulls = column.null_mask()
            pieces.append((rows[~nulls], column.take(~nulls)))
            rows = rows[nulls]
            if not len(rows):
                return gather(pieces)
        return gather([*pieces, (rows, on_rows(operands[-1], batch, rows, context))])

    return evaluate
