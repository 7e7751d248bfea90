"""The top of every plan: hands a query's rows to its reader, and ends the query."""

import traceback
from collections.abc import Iterable, Iterator

import numpy as np

from mgmdb.context import PETTY_BYTES, Holding, QueryContext, running_query
from mgmdb.engine.columns import Batch
from mgmdb.engine.expressions.evaluator import ONE_ROW
from mgmdb.engine.held import holds_objects
from mgmdb.engine.operators.base import Batches, Frame, Operator
from mgmdb.errors import QueryError, QueryMemoryError, UnsupportedError
from mgmdb.values.ledger import full_sizes

TOO_DEEP = "The query's subqueries, or a value in it, are nested too deeply."
_BYTES_OF_A_BATCH = 4 << 20


def result_batches(root: Operator, columns: tuple[str, ...], context: QueryContext) -> Batches:
    """Batches that are small even once they are encoded or copied, or else have a single row."""
    batches = root.run(Frame(context, ONE_ROW))
    batch = None
    is_nested = running_query() is context  # A procedure runs it for the query that called it.
    try:
        context.check()
        while (batch := context.call(next, batches, None)) is not None:
            context.check()
            if context.ledger is not None:
                context.ledger.tidy(context)
            if columns:
                batch = batch if tuple(batch.columns) == columns else batch.select(columns)
                yield from _modest(batch, context)
    except QueryError as error:
        traceback.clear_frames(error.__traceback__)  # Whoever keeps the error keeps no rows.
        raise
    except MemoryError:
        raise QueryMemoryError("The machine has too little memory for this query.") from None
    except RecursionError:
        raise UnsupportedError(TOO_DEEP) from None
    finally:
        batches.close()
        del batch
        if not is_nested:
            context.close()


def _modest(batch: Batch, context: QueryContext) -> Iterable[Batch]:
    """Rows may share their values, which the reader then writes out for each of them."""
    sizes = []
    for column in batch.columns.values():
        if holds_objects(column):
            sizes.append(full_sizes(context, column.data.tolist()))
    if not sizes or sum(map(sum, sizes)) <= PETTY_BYTES:
        return (batch,)
    return _divided(batch, sizes, context)


def _divided(batch: Batch, sizes: list[list[int]], context: QueryContext) -> Iterator[Batch]:
    most = min(_BYTES_OF_A_BATCH, context.memory_budget // 8)
    ends = np.sum(sizes, axis=0, dtype=np.float64).cumsum()
    start, before = 0, 0.0
    while start < batch.size:
        stop = max(start + 1, int(ends.searchsorted(before + most, "right")))
        context.check()
        with Holding(context) as copy:
            copy.add(int(ends[stop - 1] - before))
            yield batch.slice(start, stop)
        start, before = stop, ends[stop - 1]
