"""ORDER BY, SKIP and LIMIT. In a subquery each outer row's rows are ordered and counted apart."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import Holding, QueryContext, Shortcut
from mgmdb.engine.columns import (
    BATCH_ROWS,
    BLOCK_ROWS,
    OBJECT,
    Batch,
    Column,
    Kind,
    Moments,
    Rows,
    blocks,
    joined,
)
from mgmdb.engine.expressions import Constant, Evaluator
from mgmdb.engine.expressions.evaluator import ONE_ROW
from mgmdb.engine.held import HeldRows, array_bytes, holds_objects
from mgmdb.engine.kernels import first_in_order
from mgmdb.engine.operators.base import Batches, Frame, Step, WastedWorkError
from mgmdb.engine.sorting import BYTES_OF_A_SORTED_ROW, Words, ordered_integers, ranks, stable_order
from mgmdb.errors import CypherArgumentError, CypherTypeError, QueryError
from mgmdb.values import type_name
from mgmdb.values.numbers import MAX_INTEGER

_MOST_IN_A_HEAP = 1024
_FOR_A_HEAP = frozenset([Shortcut.TOP_ROWS, Shortcut.VECTORS])
_MOST_PLAIN_KEYS = 4
"""What is made of so few is not worth a place on the memory account."""


@dataclass(frozen=True)
class Window:
    """The rows that SKIP and LIMIT leave."""

    skip: Evaluator | None = None
    limit: Evaluator | None = None

    def bounds(self, context: QueryContext) -> tuple[int, int]:
        start = _row_count("SKIP", self.skip, context) if self.skip else 0
        length = _row_count("LIMIT", self.limit, context) if self.limit else MAX_INTEGER
        return start, min(start + length, MAX_INTEGER)


def _row_count(clause: str, amount: Evaluator, context: QueryContext) -> int:
    if isinstance(amount, Constant):
        value = amount.value(context)
    else:
        (value,) = amount(ONE_ROW, context).to_list()
    if type(value) not in (int, float):
        raise CypherTypeError(f"{clause} needs an integer, but got {type_name(value)}.")
    if type(value) is float or value < 0:
        raise CypherArgumentError(f"{clause} needs a non-negative integer, but got {value}.")
    return value


def _places_within_origin(origins: Rows) -> Rows:
    return np.arange(len(origins)) - np.searchsorted(origins, origins)


@dataclass(eq=False)
class Limit(Step):
    window: Window

    def run(self, frame: Frame) -> Batches:
        start, stop = self.window.bounds(frame.context)
        if start == stop:
            return
        frame.drained = False
        if frame.argument.origins is not None:
            yield from self._for_each_origin(frame, start, stop)
            return
        seen = 0
        for batch in self.inputs(frame):
            if seen + batch.size > start:
                yield batch.slice(max(start - seen, 0), stop - seen)
            seen += batch.size
            if seen >= stop:
                return

    def _for_each_origin(self, frame: Frame, start: int, stop: int) -> Batches:
        """After its last wanted row, an outer row may have no end of work, or an error.

        Then the source is started over, from the next outer row.
        """
        outer, first = frame.argument, 0
        while first < outer.size:
            rest = Frame.over(outer.slice(first, outer.size), frame.context)
            origin, seen = -1, 0
            try:
                for batch in self.inputs(rest):
                    origins = batch.origin_rows()
                    places = _places_within_origin(origins) + seen * (origins == origin)
                    origin, seen = int(origins[-1]), int(places[-1]) + 1
                    keep = (places >= start) & (places < stop)
                    if keep.any():
                        yield replace(batch, origins=origins + first).where(keep)
                    if seen >= stop and self.source.streams:
                        rest.satisfied = origin + 1
                return
            except (WastedWorkError, QueryError):
                frame.context.check()
                if not rest.satisfied or rest.satisfied <= origin:
                    raise
            first += rest.satisfied


@dataclass(eq=False)
class Sort(Step):
    """A stable sort on the named columns. With a LIMIT it keeps only the rows that may be seen."""

    keys: Sequence[tuple[str, bool]]
    """Each column's name, and whether it descends."""
    window: Window

    def run(self, frame: Frame) -> Batches:
        context = frame.context
        start, stop = self.window.bounds(context)
        if start == stop:
            return
        prunes = context.uses(Shortcut.TOP_ROWS) and stop < MAX_INTEGER
        frame.drained = True
        with HeldRows(context) as held:
            capacity = BATCH_ROWS
            for batch in self.inputs(frame):
                held.keep(batch)
                if prunes and held.count >= capacity:
                    best = list(self._sorted(held.whole(), 0, stop, context))
                    context.afford(sum(map(array_bytes, best)))
                    held.clear()
                    for piece in best:
                        held.keep(piece)
                    capacity = max(capacity, 2 * held.count)
            if held.count:
                yield from self._sorted(held.whole(), start, stop, context)

    def _sorted(
        self, batch: Batch, start: int, stop: int, context: QueryContext
    ) -> Iterable[Batch]:
        if stop <= _MOST_IN_A_HEAP and (keys := self._plain_keys(batch, context)):
            order = first_in_order(keys, stop)[start:]
            return (batch.take(order),) if len(order) else ()
        return self._sorted_in_steps(batch, start, stop, context)

    def _plain_keys(self, batch: Batch, context: QueryContext) -> list[tuple[Words, bool]] | None:
        """The keys of one batch's worth of rows, if a heap can read them much as they are."""
        if batch.origins is not None or batch.size > BATCH_ROWS or context.disabled & _FOR_A_HEAP:
            return None
        keys: list[tuple[Words, bool]] = []
        for name, descending in self.keys:
            column = batch.columns[name]
            if holds_objects(column) or len(keys) == _MOST_PLAIN_KEYS:
                return None
            keys.append((_plain_arrays(column, False), descending))
        return keys

    def _sorted_in_steps(
        self, batch: Batch, start: int, stop: int, context: QueryContext
    ) -> Iterator[Batch]:
        selects = batch.origins is None and context.uses(Shortcut.TOP_ROWS)
        selects = selects and stop < batch.size <= 8 * BLOCK_ROWS
        with Holding(context) as work:
            if selects and (stop > _MOST_IN_A_HEAP or self._ranks_ties(batch)):
                name, descending = self.keys[0]
                leading = _sort_arrays(batch.columns[name], descending, work)[0]
                batch = batch.where(leading <= np.partition(leading, stop - 1)[stop - 1])
            tables: list[NDArray[Any]] = []
            if batch.origins is not None:
                tables.append(batch.origins[np.newaxis])
            for name, descending in self.keys:
                tables.append(_sort_arrays(batch.columns[name], descending, work))
            if selects and stop <= _MOST_IN_A_HEAP:
                order = first_in_order([(table, False) for table in tables], stop)
            else:
                work.add(BYTES_OF_A_SORTED_ROW * batch.size)
                order = stable_order([row for table in tables for row in table])
            del tables
            work.clear()
            work.add(order.nbytes)
            if batch.origins is None:
                order = order[start:stop]
            elif (start, stop) != (0, MAX_INTEGER):
                order = joined(list(_within_window(order, batch.origins, start, stop)))
            for block in blocks(len(order), BATCH_ROWS):
                yield batch.take(order[block])

    def _ranks_ties(self, batch: Batch) -> bool:
        """Whether a later key holds objects, which are slow to put in order."""
        return any(holds_objects(batch.columns[name]) for name, _ in self.keys[1:])

    @property
    def streams(self) -> bool:
        return False


def _within_window(order: Rows, origins: Rows, start: int, stop: int) -> Iterator[Rows]:
    """Origins ascend, so sorting leaves each one's rows in the places where they were."""
    for block in blocks(len(order)):
        places = np.arange(block.start, block.stop) - origins.searchsorted(origins[block])
        yield order[block][(places >= start) & (places < stop)]


def _sort_arrays(column: Column, descending: bool, work: Holding) -> Words:
    """Rows of integers whose order, the first row's before the next's, is the column's."""
    context, size = work.context, len(column)
    context.check()
    is_ranked = column.kind is OBJECT or not context.uses(Shortcut.VECTORS)
    if is_ranked and type(column) is not Moments:
        work.add(8 * size)
        context.afford((8 + BYTES_OF_A_SORTED_ROW) * size)
        column = Column(Kind.INTEGER, ranks(column, context))
    if size <= BLOCK_ROWS:
        table = _plain_arrays(column, descending)
        work.add(table.nbytes)
        return table
    if column.kind is Kind.INTEGER and column.nulls is None and not descending:
        return column.data[np.newaxis]
    width = len(_plain_arrays(column.take(slice(0, 1)), descending))
    work.add(8 * size * width)
    table = np.empty((width, size), np.int64)
    for block in blocks(size):
        table[:, block] = _plain_arrays(column.take(block), descending)
    return table


def _plain_arrays(column: Column, descending: bool) -> Words:
    """For a column that has no objects. Every part of one column gives as many rows."""
    if type(column) is Moments:
        table = column.fields
        if column.missing is not None:
            table = np.vstack([column.missing, table * ~column.missing])
    else:
        table = ordered_integers(column)[np.newaxis]
        if column.nulls is not None:
            table = np.where(column.nulls, MAX_INTEGER, table)
            if column.kind is Kind.INTEGER:  # No other kind has a value that ties with null.
                table = np.vstack([table, column.nulls])
    return ~table if descending else table
