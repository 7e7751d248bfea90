"""Runs one aggregate for all groups at once.

The scalar accumulators are the definition. While a run's values keep to one plain kind, a form
over arrays stands in for them; once they do not, it hands them its state and they go on.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import Holding, QueryContext, Shortcut, paced
from mgmdb.engine.columns import BATCH_ROWS, OBJECT, Batch, Column, Kind, Moments, blocks
from mgmdb.engine.expressions import Evaluator
from mgmdb.engine.expressions.portions import in_portions
from mgmdb.engine.expressions.vectors import has_negative_zero, magnitude
from mgmdb.engine.functions import AGGREGATES, Accumulator
from mgmdb.engine.groups import Groups, Words
from mgmdb.engine.held import GrowingLists
from mgmdb.engine.kernels import add_counts, update_means
from mgmdb.engine.operators.matching import WEIGHT
from mgmdb.errors import CypherArithmeticError
from mgmdb.values.ledger import full_sizes, hide, own_bytes, watch
from mgmdb.values.numbers import MAX_INTEGER

_KEEP_EVERY_VALUE = ("collect", "percentilecont", "percentiledisc")
_BYTES_OF_AN_ACCUMULATOR = 160
_NO_COUNTS: Words = np.zeros(0, np.int64)


@dataclass(frozen=True)
class AggregateCall:
    name: str
    arguments: Sequence[Evaluator]
    distinct: bool


def _grown(array: NDArray[Any], size: int, holding: Holding) -> NDArray[Any]:
    if size <= len(array):
        return array
    size = max(size, 2 * len(array))
    if size > BATCH_ROWS:
        holding.add(size * array.itemsize)
    grown = np.zeros(size, array.dtype)
    if len(array):
        for block in blocks(len(array)):
            grown[block] = array[block]
    if len(array) > BATCH_ROWS:
        holding.remove(array.nbytes)
    return grown


class _ArrayForm:
    """How many values each group has had, and one number that sums them up."""

    def __init__(self, name: str, model: Column, holding: Holding) -> None:
        self._holding = holding
        self._name, self._kind, self._source = name, model.kind, model.source
        self._counts = _NO_COUNTS
        self._values = np.zeros(0, np.float64 if name == "avg" else model.data.dtype)
        self._largest_sum = 0

    def takes(self, column: Column) -> bool:
        if column.kind is not self._kind or column.source is not self._source:
            return False
        if column.kind is Kind.FLOAT:
            orders_plainly = not (np.isnan(column.data).any() or has_negative_zero(column))
            return orders_plainly or self._name in ("sum", "avg")
        if column.kind is Kind.INTEGER and self._name in ("sum", "avg"):
            self._largest_sum += magnitude(column) * len(column)
            return self._name == "avg" or self._largest_sum <= MAX_INTEGER
        return self._name in ("min", "max") and column.kind is not Kind.OBJECT

    def grow(self, size: int) -> None:
        self._counts = _grown(self._counts, size, self._holding)
        self._values = _grown(self._values, size, self._holding)

    def add(self, groups: Words, size: int, column: Column) -> None:
        self.grow(size)
        if self._name == "avg":
            numbers = np.ascontiguousarray(column.data, np.float64)
            update_means(np.ascontiguousarray(groups), numbers, self._counts, self._values)
            return
        if self._name != "sum":
            new = self._counts[groups] == 0
            self._values[groups[new]] = column.data[new]
        combine = {"sum": np.add, "min": np.minimum, "max": np.maximum}[self._name]
        with np.errstate(all="ignore"):
            combine.at(self._values, groups, column.data)
        self._counts[groups] = 1

    def summaries(self, groups: slice) -> Column:
        """Null for a group that has had no value."""
        kind = Kind.FLOAT if self._name == "avg" else self._kind
        return Column(kind, self._values[groups], self._counts[groups] == 0, self._source)

    def hand_over(self, accumulators: Sequence[Accumulator]) -> None:
        self.grow(len(accumulators))
        for groups in blocks(len(accumulators), BATCH_ROWS):
            for group, value in enumerate(self.summaries(groups).to_list(), groups.start):
                if value is not None:
                    for _ in paced(range(self._counts[group])):
                        accumulators[group].add(value)


def _extremes(groups: Words, moments: Moments, latest: bool) -> Words:
    """The row of each group's earliest or latest moment. Only those need become objects."""
    fields = ~moments.fields if latest else moments.fields
    order = np.lexsort([*fields[::-1], groups])
    return order[np.diff(groups[order], prepend=-1) != 0]


class Reducer:
    def __init__(self, call: AggregateCall, context: QueryContext) -> None:
        self._call, self._context = call, context
        self._seen = Groups(context) if call.distinct else None
        self._counts = _NO_COUNTS
        self._collected: GrowingLists | None = None
        self._lists: list[list[Any]] = []
        self._form: _ArrayForm | None = None
        self._accumulators: list[Accumulator] = []
        self._holding = Holding(context)

    def add(self, groups: Words, size: int, batch: Batch) -> None:
        """Take in a batch whose rows belong to `groups`, of `size` groups so far."""
        if not self._call.arguments:  # It is count(*).
            self._count(groups, size, batch.columns.get(WEIGHT))
            return
        start = 0
        for portion, columns in in_portions(self._arguments, batch, self._context):
            self._add(groups[start : start + portion.size], size, portion, columns)
            start += portion.size

    def _arguments(self, batch: Batch, context: QueryContext) -> list[Column]:
        return [argument(batch, context) for argument in self._call.arguments]

    def _add(self, groups: Words, size: int, batch: Batch, columns: list[Column]) -> None:
        weights = None if self._seen else batch.columns.get(WEIGHT)
        if columns[0].nulls is not None or columns[0].kind is OBJECT:
            (rows,) = np.nonzero(~columns[0].null_mask())
            if len(rows) < batch.size:
                groups, columns = groups[rows], [column.take(rows) for column in columns]
                weights = None if weights is None else weights.take(rows)
        if self._seen and len(groups):
            _, new = self._seen.assign([Column(Kind.INTEGER, groups), columns[0]])
            groups, columns = groups[new], [column.take(new) for column in columns]
        if not len(groups):
            return
        if self._call.name in ("min", "max") and type(columns[0]) is Moments:
            kept = _extremes(groups, columns[0], self._call.name == "max")
            self._leave_form(size)
            self._accumulate(groups[kept], size, [columns[0].take(kept)])
        elif self._call.name == "count":
            self._count(groups, size, weights)
        elif self._call.name == "collect" and self._context.uses(Shortcut.VECTORS):
            self._collected = self._collected or GrowingLists(self._context)
            self._collected.grow(size)
            self._collected.append(groups, columns[0])
        elif form := self._form_for(columns[0], size):
            form.add(groups, size, columns[0])
        else:
            self._accumulate(groups, size, columns)

    def finish(self, size: int) -> None:
        """There are no more rows, and so many groups."""
        if self._call.name == "count":
            self._counts = _grown(self._counts, size, self._holding)
        elif self._collected:
            self._collected.grow(size)
            self._lists = self._collected.finish()
        elif self._form:
            self._form.grow(size)
        else:
            self._scalar_accumulators(size)

    def result(self, groups: slice) -> Column:
        if self._call.name == "count":
            return Column(Kind.INTEGER, self._counts[groups])
        if self._collected:
            return Column.of_objects(self._lists[groups])
        if self._form:
            column = self._form.summaries(groups)
            if self._call.name != "sum" or not column.null_mask().any():
                return column
            return Column.of([0 if value is None else value for value in column.to_list()])
        return Column.of([each.result() for each in self._accumulators[groups]])

    def close(self) -> None:
        self._lists, self._accumulators = [], []
        self._holding.clear()
        if self._collected:
            self._collected.clear()
        if self._seen:
            self._seen.close()

    def _count(self, groups: Words, size: int, weights: Column | None) -> None:
        self._counts = _grown(self._counts, size, self._holding)
        if not add_counts(self._counts, groups, None if weights is None else weights.data):
            raise CypherArithmeticError("long overflow")

    def _form_for(self, column: Column, size: int) -> _ArrayForm | None:
        has_form = self._call.name in ("sum", "avg", "min", "max")
        if self._accumulators or not has_form or not self._context.uses(Shortcut.VECTORS):
            return None
        self._form = self._form or _ArrayForm(self._call.name, column, self._holding)
        if not self._form.takes(column):
            self._leave_form(size)
        return self._form

    def _leave_form(self, size: int) -> None:
        if self._form:
            self._form.hand_over(self._scalar_accumulators(size))
            self._form = None

    def _scalar_accumulators(self, size: int) -> list[Accumulator]:
        make, new = AGGREGATES[self._call.name], size - len(self._accumulators)
        self._holding.add(new * _BYTES_OF_AN_ACCUMULATOR)
        if new and size > BATCH_ROWS:
            watch(self._context, self._accumulators)
        self._accumulators += (hide(make()) for _ in paced(range(new)))
        return self._accumulators

    def _accumulate(self, groups: Words, size: int, columns: Sequence[Column]) -> None:
        new = size - len(self._accumulators)
        accumulators = self._scalar_accumulators(size)
        arguments = [column.to_list() for column in columns]
        if self._call.name in _KEEP_EVERY_VALUE:
            self._holding.add(own_bytes(self._context, arguments[0]) + len(groups))
        elif self._call.name in ("min", "max"):
            # Each group keeps a value, and the key that orders it.
            sizes = full_sizes(self._context, arguments[0])
            self._context.afford(2 * max(sizes))
            self._holding.add(2 * new * sum(sizes) // len(sizes))
        for group, values in zip(groups.tolist(), zip(*arguments, strict=True), strict=True):
            accumulators[group].add(*values)
