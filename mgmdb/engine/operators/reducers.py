"""Runs one aggregate for all groups at once.

The scalar accumulators are the definition. While a run's values keep to one plain kind, a form
over arrays stands in for them; once they do not, it hands them its state and they go on.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import QueryContext, Shortcut
from mgmdb.engine.columns import Batch, Column, Kind, Moments
from mgmdb.engine.expressions import Evaluator
from mgmdb.engine.expressions.vectors import has_negative_zero, magnitude
from mgmdb.engine.functions import AGGREGATES, Accumulator
from mgmdb.engine.groups import Groups, Words
from mgmdb.engine.kernels import add_counts, update_means
from mgmdb.engine.operators.base import BYTES_OF_AN_OBJECT
from mgmdb.engine.operators.matching import WEIGHT
from mgmdb.errors import CypherArithmeticError
from mgmdb.values.numbers import MAX_INTEGER

_KEEP_EVERY_VALUE = ("collect", "percentilecont", "percentiledisc")


@dataclass(frozen=True)
class AggregateCall:
    name: str
    arguments: Sequence[Evaluator]
    distinct: bool


def _grown(array: NDArray[Any], size: int) -> NDArray[Any]:
    if size <= len(array):
        return array
    grown = np.zeros(max(size, 2 * len(array)), array.dtype)
    grown[: len(array)] = array
    return grown


class _ArrayForm:
    """How many values each group has had, and one number that sums them up."""

    def __init__(self, name: str, model: Column) -> None:
        self._name, self._kind, self._source = name, model.kind, model.source
        self._counts: Words = np.zeros(0, np.int64)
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

    def add(self, groups: Words, size: int, column: Column) -> None:
        self._counts, self._values = _grown(self._counts, size), _grown(self._values, size)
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

    def summaries(self, size: int) -> Column:
        """Null for a group that has had no value."""
        values, counts = _grown(self._values, size)[:size], _grown(self._counts, size)[:size]
        kind = Kind.FLOAT if self._name == "avg" else self._kind
        return Column(kind, values, counts == 0, self._source)

    def hand_over(self, accumulators: Sequence[Accumulator]) -> None:
        for group, value in enumerate(self.summaries(len(accumulators)).to_list()):
            if value is not None:
                for _ in range(self._counts[group]):
                    accumulators[group].add(value)


def _extremes(groups: Words, moments: Moments, latest: bool) -> Words:
    """The row of each group's earliest or latest moment. Only those need become objects."""
    fields = ~moments.fields if latest else moments.fields
    order = np.lexsort([*fields[::-1], groups])
    return order[np.diff(groups[order], prepend=-1) != 0]


def _lists_by_group(pieces: Sequence[tuple[Words, Column]], size: int) -> Column:
    groups = np.concatenate([groups for groups, _ in pieces])
    order = np.argsort(groups, kind="stable")
    values = Column.concatenate([column for _, column in pieces]).take(order).to_list()
    bounds = [0, *np.bincount(groups, minlength=size).cumsum().tolist()]
    return Column.of_objects([values[start:stop] for start, stop in itertools.pairwise(bounds)])


class Reducer:
    def __init__(self, call: AggregateCall, context: QueryContext) -> None:
        self._call, self._context = call, context
        self._seen = Groups(context) if call.distinct else None
        self._counts: Words = np.zeros(0, np.int64)
        self._collected: list[tuple[Words, Column]] = []
        self._form: _ArrayForm | None = None
        self._accumulators: list[Accumulator] = []
        self._reserved = 0

    def add(self, groups: Words, size: int, batch: Batch) -> None:
        """Take in a batch whose rows belong to `groups`, of `size` groups so far."""
        columns = [argument(batch, self._context) for argument in self._call.arguments]
        weights = None if self._seen else batch.columns.get(WEIGHT)
        if columns and (columns[0].nulls is not None or columns[0].kind is Kind.OBJECT):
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
            self._reserve(len(groups))
            self._collected.append((groups, columns[0]))
        elif form := self._form_for(columns[0], size):
            form.add(groups, size, columns[0])
        else:
            self._accumulate(groups, size, columns)

    def result(self, size: int) -> Column:
        if self._call.name == "count":
            return Column(Kind.INTEGER, _grown(self._counts, size)[:size])
        if self._collected:
            return _lists_by_group(self._collected, size)
        if self._form:
            column = self._form.summaries(size)
            if self._call.name != "sum" or not column.null_mask().any():
                return column
            return Column.of([0 if value is None else value for value in column.to_list()])
        return Column.of([each.result() for each in self._scalar_accumulators(size)])

    def close(self) -> None:
        self._context.release(self._reserved)
        if self._seen:
            self._seen.close()

    def _count(self, groups: Words, size: int, weights: Column | None) -> None:
        self._counts = _grown(self._counts, size)
        if not add_counts(self._counts, groups, None if weights is None else weights.data):
            raise CypherArithmeticError("The count does not fit in a 64-bit integer.")

    def _form_for(self, column: Column, size: int) -> _ArrayForm | None:
        has_form = self._call.name in ("sum", "avg", "min", "max")
        if self._accumulators or not has_form or not self._context.uses(Shortcut.VECTORS):
            return None
        self._form = self._form or _ArrayForm(self._call.name, column)
        if not self._form.takes(column):
            self._leave_form(size)
        return self._form

    def _leave_form(self, size: int) -> None:
        if self._form:
            self._form.hand_over(self._scalar_accumulators(size))
            self._form = None

    def _scalar_accumulators(self, size: int) -> list[Accumulator]:
        new = size - len(self._accumulators)
        self._reserve(new)
        self._accumulators += [AGGREGATES[self._call.name]() for _ in range(new)]
        return self._accumulators

    def _accumulate(self, groups: Words, size: int, columns: Sequence[Column]) -> None:
        accumulators = self._scalar_accumulators(size)
        if self._call.name in _KEEP_EVERY_VALUE:
            self._reserve(len(groups))
        arguments = zip(*(column.to_list() for column in columns), strict=True)
        for group, values in zip(groups.tolist(), arguments, strict=True):
            accumulators[group].add(*values)

    def _reserve(self, objects: int) -> None:
        self._reserved += objects * BYTES_OF_AN_OBJECT
        self._context.reserve(objects * BYTES_OF_AN_OBJECT)
