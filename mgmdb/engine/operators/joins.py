"""Joins on an equality. Both give candidates; the equality itself is checked after them."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from mgmdb.context import Holding, QueryContext
from mgmdb.engine.columns import Batch, Column, Kind, Rows, blocks, joined, spans
from mgmdb.engine.expressions import Evaluator
from mgmdb.engine.expressions.evaluator import ONE_ROW
from mgmdb.engine.expressions.loops import Lists
from mgmdb.engine.expressions.portions import in_portions, up_to_first_error
from mgmdb.engine.groups import Groups
from mgmdb.engine.held import HeldRows
from mgmdb.engine.kernels import add_counts
from mgmdb.engine.lookups import Index
from mgmdb.engine.operators.base import Batches, Frame, Operator, Step
from mgmdb.engine.sorting import BYTES_OF_A_SORTED_ROW, stable_order
from mgmdb.storage import Graph


@dataclass(eq=False)
class Seek(Step):
    """Binds a variable through an index, to what each row's value or list of values finds."""

    index: Index
    probe: Evaluator
    probes_a_list: bool
    variable: str
    kind: Kind
    graph: Graph

    def run(self, frame: Frame) -> Batches:
        for batch, values in _probed(self, self.probe, frame):
            probes: Iterable[tuple[Batch, Column]] = [(batch, values)]
            if self.probes_a_list:
                probes = _distinct_items(batch, values, frame.context)
            for owners, items in probes:
                for rows, ids in self.index.seek(items, frame.context):
                    found = Column(self.kind, ids, None, self.graph)
                    yield owners.take(rows).extend({self.variable: found})


def _probed(step: Step, probe: Evaluator, frame: Frame) -> Iterator[tuple[Batch, Column]]:
    for batch in step.inputs(frame):
        yield from up_to_first_error(probe, batch, frame.context)


def _distinct_items(
    batch: Batch, lists: Column, context: QueryContext
) -> Iterator[tuple[Batch, Column]]:
    """The items of each row's list, once each, beside that row."""
    with Groups(context) as seen:
        for rows, items in Lists(lists).items():
            _, new = seen.assign([Column(Kind.INTEGER, rows), items])
            if len(new):
                yield batch.take(rows[new]), items.take(new)


@dataclass(eq=False)
class HashJoin(Step):
    """Joins each row with the rows of `build` that have its key. `build` reads no input."""

    probe: Evaluator
    build: Operator
    build_key: Evaluator

    def run(self, frame: Frame) -> Batches:
        context = frame.context
        for batch, keys in _probed(self, self.probe, frame):
            if self not in context.scratch:
                context.scratch[self] = _HashTable(self.build, self.build_key, context)
            table: _HashTable = context.scratch[self]
            if table.rows.size:
                starts, lengths = table.find(keys)
                for rows, places in spans(lengths):
                    partners = table.rows.take(table.order[starts[rows] + places])
                    yield batch.take(rows).extend(partners.columns)

    def children(self) -> tuple[Operator, ...]:
        return self.source, self.build

    def starts_of(self, child: Operator, starts: float, context: QueryContext) -> float:
        return starts if child is self.source else 1.0


class _HashTable:
    """It lasts, on the account, until the query ends."""

    def __init__(self, build: Operator, key: Evaluator, context: QueryContext) -> None:
        self._groups = Groups(context)
        with ExitStack() as unless_built:
            unless_built.callback(self._groups.close)
            held = unless_built.enter_context(HeldRows(context))
            numbers = [np.empty(0, np.int64)]
            for batch in build.run(Frame(context, ONE_ROW)):
                context.check()
                for portion, keys in in_portions(key, batch, context):
                    present = ~keys.null_mask()
                    held.keep(portion.where(present))
                    held.add(8 * portion.size)
                    numbers.append(self._groups.assign([keys.take(present)])[0])
            self.rows = held.whole() if held.count else Batch({}, 0)
            held.add(16 * self._groups.count)
            with Holding(context) as sorting:
                sorting.add((8 + BYTES_OF_A_SORTED_ROW) * held.count)
                self._arrange(joined(numbers))
            unless_built.pop_all()

    def _arrange(self, group_of_row: Rows) -> None:
        self.order = stable_order([group_of_row])
        # One more group, with no rows, for the keys that are not here.
        self._lengths = np.zeros(self._groups.count + 1, np.int64)
        for block in blocks(len(group_of_row)):
            add_counts(self._lengths, group_of_row[block], None)
        self._starts, total = np.empty_like(self._lengths), 0
        for block in blocks(len(self._lengths)):
            ends = self._lengths[block].cumsum() + total
            self._starts[block], total = ends - self._lengths[block], ends[-1]

    def find(self, keys: Column) -> tuple[Rows, Rows]:
        """Where each key's rows start, and how many there are."""
        groups = self._groups.find([keys])
        return self._starts[groups], self._lengths[groups]
