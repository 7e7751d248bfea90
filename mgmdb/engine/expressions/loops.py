"""Expressions that loop over a list: comprehensions, quantifiers and reduce.

The items of all rows' lists become rows themselves, so the body runs on whole columns too.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mgmdb.context import QueryContext, Shortcut
from mgmdb.engine.columns import BATCH_ROWS, Batch, Column, Kind, Mask, Rows, blocks, spans
from mgmdb.engine.expressions.evaluator import Evaluator, holds, sparingly, truths
from mgmdb.engine.expressions.portions import check_bulk
from mgmdb.engine.functions import as_list
from mgmdb.engine.held import GrowingLists
from mgmdb.engine.trail_columns import EntityLists
from mgmdb.errors import QueryError


def _items_of(value: Any) -> Sequence[Any]:
    if type(value) is bytes:
        return memoryview(value).cast("b")
    return value if type(value) is range else as_list(value)


class Lists:
    """A column's values as lists. A null has no items."""

    def __init__(self, column: Column) -> None:
        self.nulls = column.null_mask()
        self._lists = list(map(_items_of, column.to_list()))
        self.lengths: Rows = np.fromiter(map(len, self._lists), np.int64, len(self._lists))

    @staticmethod
    def of(column: Column, context: QueryContext) -> "Lists":
        if type(column) is EntityLists and context.uses(Shortcut.VECTORS):
            return _ListsOfIds(column)
        return Lists(column)

    def items(self) -> Iterator[tuple[Rows, Column]]:
        """All items in order, a batch at a time, each with the row of its list."""
        if len(self._lists) == 1 and type(numbers := self._lists[0]) is range and len(numbers) > 1:
            # The product may wrap round, but the sum fits, and so comes out right.
            for rows, places in spans(self.lengths):
                yield rows, Column(Kind.INTEGER, numbers.start + places * numbers.step)
            return
        flat = itertools.chain.from_iterable(self._lists)
        for rows, _ in spans(self.lengths):
            yield rows, Column.of(list(itertools.islice(flat, len(rows))))

    def items_at(self, position: int, rows: Rows) -> Column:
        return Column.of([self._lists[row][position] for row in rows.tolist()])


class _ListsOfIds(Lists):
    def __init__(self, column: EntityLists) -> None:
        self.nulls, self.lengths, self._items = column.null_mask(), column.lengths, column.items

    def items(self) -> Iterator[tuple[Rows, Column]]:
        rows = np.arange(len(self.lengths)).repeat(self.lengths)
        for block in blocks(len(rows), BATCH_ROWS):
            yield rows[block], self._items.take(block)

    def items_at(self, position: int, rows: Rows) -> Column:
        return self._items.take(self._starts[rows] + position)

    @cached_property
    def _starts(self) -> Rows:
        return self.lengths.cumsum() - self.lengths


@dataclass(frozen=True)
class Loop:
    variable: str
    source: Evaluator
    outer_variables: Sequence[str]
    """The ones that the body reads."""

    def body_rows(self, batch: Batch, rows: Rows, items: Column) -> Batch:
        body = batch.select(self.outer_variables).take(rows)
        body.columns[self.variable] = items
        return body


def comprehension(loop: Loop, where: Evaluator | None, projection: Evaluator) -> Evaluator:
    def evaluate(batch: Batch, context: QueryContext) -> Column:
        lists = Lists.of(loop.source(batch, context), context)
        with GrowingLists(context) as results:
            results.grow(batch.size)
            for rows, items in lists.items():
                check_bulk(context)
                body = loop.body_rows(batch, rows, items)
                if where:
                    kept = holds(where, body, context)
                    rows, body = rows[kept], body.where(kept)
                if body.size:
                    results.append(rows, sparingly(projection, body, context))
            column = Column.of_objects(results.finish())
        column.data[lists.nulls] = None
        return column

    return evaluate


@dataclass(frozen=True)
class _Rule:
    """A quantifier, in terms of how many items were true and how many false."""

    settled: Callable[[Rows, Rows], Mask]
    """Whether no further item, and no null, can change the answer."""
    answer: Callable[[Rows, Rows], Mask]


_RULES = {
    "all": _Rule(lambda true, false: false > 0, lambda true, false: false == 0),
    "any": _Rule(lambda true, false: true > 0, lambda true, false: true > 0),
    "none": _Rule(lambda true, false: true > 0, lambda true, false: true == 0),
    "single": _Rule(lambda true, false: true > 1, lambda true, false: true == 1),
}


def quantifier(kind: str, loop: Loop, where: Evaluator) -> Evaluator:
    rule = _RULES[kind]

    def evaluate(batch: Batch, context: QueryContext) -> Column:
        lists = Lists.of(loop.source(batch, context), context)
        true, false = np.zeros((2, batch.size), np.int64)

        def tally(rows: Rows, items: Column) -> None:
            is_true, is_null = truths(sparingly(where, loop.body_rows(batch, rows, items), context))
            np.add.at(true, rows[is_true], 1)
            np.add.at(false, rows[~is_true & ~is_null], 1)

        def tally_until_settled(rows: Rows, items: Column) -> None:
            needed = ~rule.settled(true[rows], false[rows])
            rows, items = rows[needed], items.take(needed)
            try:
                if len(rows):
                    tally(rows, items)
            except QueryError:
                # The failing item may come after the one that settles its row.
                context.check()
                if len(rows) == 1:
                    raise
                for half in slice(len(rows) // 2), slice(len(rows) // 2, None):
                    tally_until_settled(rows[half], items.take(half))

        for rows, items in lists.items():
            context.check()
            tally_until_settled(rows, items)
            if (rule.settled(true, false) | (lists.lengths == 0))[rows[-1] :].all():
                break
        unknown = ~rule.settled(true, false) & (true + false < lists.lengths)
        return Column(Kind.BOOLEAN, rule.answer(true, false), lists.nulls | unknown)

    return evaluate


def reduction(loop: Loop, accumulator: str, initial: Evaluator, step: Evaluator) -> Evaluator:
    def evaluate(batch: Batch, context: QueryContext) -> Column:
        lists = Lists.of(loop.source(batch, context), context)
        results = np.full(batch.size, None, object)
        rows = np.flatnonzero(~lists.nulls)
        if not len(rows):
            return Column(Kind.OBJECT, results)
        state = batch.select(loop.outer_variables).take(rows)
        values = initial(batch.take(rows), context)
        position = 0
        for length in np.unique(lists.lengths[rows]).tolist():
            while position < length:
                context.check()
                items = lists.items_at(position, rows)
                values = step(state.extend({accumulator: values, loop.variable: items}), context)
                position += 1
            going = lists.lengths[rows] > length
            results[rows[~going]] = Column.of_objects(values.take(~going).to_list()).data
            rows, state, values = rows[going], state.where(going), values.take(going)
        return Column.of(results.tolist())

    return evaluate
