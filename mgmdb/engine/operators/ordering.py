"""ORDER BY, SKIP and LIMIT. In a subquery each outer row's rows are ordered and counted apart."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import QueryContext, Shortcut
from mgmdb.engine.columns import BATCH_ROWS, Batch, Column, Kind, Moments, Rows
from mgmdb.engine.expressions import Constant, Evaluator
from mgmdb.engine.expressions.evaluator import ONE_ROW
from mgmdb.engine.kernels import first_in_order
from mgmdb.engine.operators.base import Batches, Frame, HeldRows, Step, WastedWorkError
from mgmdb.errors import CypherArgumentError, CypherTypeError, QueryError
from mgmdb.values import order_key, type_name
from mgmdb.values.numbers import MAX_INTEGER

_MOST_IN_A_HEAP = 1024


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
        with HeldRows(context) as held:
            capacity = BATCH_ROWS
            for batch in self.inputs(frame):
                held.add(batch)
                if prunes and held.size >= capacity:
                    best = self._sorted(held.whole(), 0, stop, context)
                    held.clear()
                    held.add(best)
                    capacity = max(capacity, 2 * best.size)
            if held.size:
                yield from self._sorted(held.whole(), start, stop, context).pieces()

    def _sorted(self, batch: Batch, start: int, stop: int, context: QueryContext) -> Batch:
        selects = batch.origins is None and context.uses(Shortcut.TOP_ROWS)
        if selects and stop < batch.size and (stop > _MOST_IN_A_HEAP or self._ranks_ties(batch)):
            name, descending = self.keys[0]
            leading = _sort_arrays(batch.columns[name], descending, context)[0]
            batch = batch.where(leading <= np.partition(leading, stop - 1)[stop - 1])
        arrays: list[NDArray[Any]] = []
        for name, descending in self.keys:
            arrays += _sort_arrays(batch.columns[name], descending, context)
        if selects and stop <= _MOST_IN_A_HEAP:
            return batch.take(first_in_order(np.array(arrays), stop)[start:])
        if batch.origins is None:
            return batch.take(np.lexsort(arrays[::-1])[start:stop])
        order = np.lexsort([*arrays[::-1], batch.origins])
        places = _places_within_origin(batch.origins[order])
        return batch.take(order[(places >= start) & (places < stop)])

    def _ranks_ties(self, batch: Batch) -> bool:
        """Whether a later key holds objects, which are slow to put in order."""
        later = (batch.columns[name] for name, _ in self.keys[1:])
        return any(each.kind is Kind.OBJECT and type(each) is not Moments for each in later)

    @property
    def streams(self) -> bool:
        return False


def _sort_arrays(column: Column, descending: bool, context: QueryContext) -> list[NDArray[Any]]:
    """Integer arrays whose order, the first array's before the next's, is the column's."""
    context.check()
    if type(column) is Moments:
        arrays = list(column.fields)
        if column.missing is not None:
            arrays = [column.missing.astype(np.int64), *(column.fields * ~column.missing)]
    elif column.kind is Kind.OBJECT or not context.uses(Shortcut.VECTORS):
        arrays = [_ranks(column.to_list())]
    else:
        numbers = ordered_integers(column)
        arrays = [numbers]
        if column.nulls is not None and column.nulls.any():
            arrays = [np.where(column.nulls, MAX_INTEGER, numbers)]
            if numbers.max() == MAX_INTEGER:
                arrays.append(column.nulls.astype(np.int64))
    return [~array for array in arrays] if descending else arrays


def ordered_integers(column: Column) -> NDArray[np.int64]:
    """Integers in the order of the values of a column that does not hold objects."""
    if column.kind is not Kind.FLOAT:
        return column.data.astype(np.int64, copy=False)
    bits = np.where(np.isnan(column.data), np.nan, column.data).view(np.int64)
    return np.where(bits < 0, bits ^ MAX_INTEGER, bits)


def _ranks(values: list[Any]) -> NDArray[np.int64]:
    keys = values if set(map(type, values)) == {str} else list(map(order_key, values))
    order = sorted(range(len(keys)), key=keys.__getitem__)
    ascending = [keys[row] for row in order]
    steps = [before < after for before, after in itertools.pairwise(ascending)]
    ranks = np.empty(len(keys), np.int64)
    ranks[order] = np.cumsum([False, *steps])
    return ranks
