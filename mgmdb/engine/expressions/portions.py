"""Evaluates for a part of a batch at a time, when the whole of it fails or takes too much room.

A batch has thousands of rows, and each of them may make a large value.
"""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

from mgmdb.context import QueryContext
from mgmdb.engine.columns import Batch, Column
from mgmdb.engine.held import SLIGHT_BYTES, holds_objects
from mgmdb.errors import QueryError
from mgmdb.values.ledger import enter_array, own_bytes

T = TypeVar("T")

FEW_ROWS = SLIGHT_BYTES >> 10
"""So many small values, of under 1 KiB each, are not worth a `charge`."""
_BYTES_OF_A_PORTION = 32 << 20

_ceiling: ContextVar[int | None] = ContextVar("ceiling", default=None)
"""The memory in use at which this thread should start over with fewer rows."""


class _TooBulkyError(Exception):
    pass


def check_bulk(context: QueryContext, coming: int = 0) -> None:
    """Check the query, and give up on this portion if it has grown, or will grow, too large."""
    context.check()
    ceiling = _ceiling.get()
    if ceiling is not None and context.memory_used + coming > ceiling:
        if context.ledger is not None:
            context.ledger.tidy(context)
        if context.memory_used + coming > ceiling:
            raise _TooBulkyError


def charge(column: Column, batch: Batch, context: QueryContext) -> Column:
    """Put the small values that were computed for a batch on the account, while their column lives.

    They come to megabytes, and a query can keep hundreds of such columns at once.
    """
    if holds_objects(column) and column not in batch.columns.values():
        size = own_bytes(context, column.data.tolist())
        if size > SLIGHT_BYTES:
            check_bulk(context, size)
            enter_array(context, column.data, size)
    return column


def in_portions(
    evaluate: Callable[[Batch, QueryContext], T],
    batch: Batch,
    context: QueryContext,
    narrowed: tuple[type[Exception], ...] = (),
) -> Iterable[tuple[Batch, T]]:
    """Each portion with its result. An error in `narrowed` waits for the rows before its own."""
    if batch.size == 1:
        return ((batch, evaluate(batch, context)),)
    try:
        return ((batch, _under_ceiling(evaluate, batch, context)),)
    except _TooBulkyError:
        if _ceiling.get() is not None:  # It is for whoever set the ceiling.
            raise
    except narrowed:
        pass
    if _ceiling.get() is None:
        narrowed = (*narrowed, _TooBulkyError)
    return _growing_portions(evaluate, batch, context, narrowed)


def up_to_first_error(
    evaluate: Callable[[Batch, QueryContext], T], batch: Batch, context: QueryContext
) -> Iterable[tuple[Batch, T]]:
    """Evaluate for a batch; if a row fails, first hand on the rows before it.

    Neo4j works a row at a time, so there a LIMIT can end a query before it meets an error.
    """
    return in_portions(evaluate, batch, context, (QueryError,))


def _under_ceiling(
    evaluate: Callable[[Batch, QueryContext], T], batch: Batch, context: QueryContext
) -> T:
    if batch.size == 1 or _ceiling.get() is not None:
        return evaluate(batch, context)
    used = context.memory_used
    token = _ceiling.set(used + min(_BYTES_OF_A_PORTION, (context.memory_budget - used) // 8))
    try:
        return evaluate(batch, context)
    finally:
        _ceiling.reset(token)


def _growing_portions(
    evaluate: Callable[[Batch, QueryContext], T],
    batch: Batch,
    context: QueryContext,
    narrowed: tuple[type[Exception], ...],
) -> Iterator[tuple[Batch, T]]:
    start, size, most = 0, 1, batch.size // 2
    while start < batch.size:
        context.check()
        portion = batch.slice(start, start + size)
        try:
            # Popped as it is handed on, so that it is not kept while the next one is made.
            results = [_under_ceiling(evaluate, portion, context)]
        except narrowed:
            if portion.size == 1:
                raise
            size = most = portion.size // 2
            continue
        yield portion, results.pop()
        start, size = start + size, min(2 * size, most)
