"""The operator that calls the matcher."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.engine.columns import BATCH_ROWS, Batch, Column, Kind
from mgmdb.engine.operators.base import Batches, Frame, Step
from mgmdb.engine.operators.risky import RiskyConditions
from mgmdb.errors import CypherTypeError
from mgmdb.match import Matcher
from mgmdb.match.pattern import Bindings, Demand, Element, Ids
from mgmdb.storage import Graph
from mgmdb.values import Node, Relationship, type_name

WEIGHT = "\0weight"
"""The column that says how many rows each row stands for, where only a count is asked of them."""

_FIRST_ROW = np.frombuffer(bytes(4), np.int32)
_KINDS = Kind.NODE, Kind.RELATIONSHIP

DEMAND_NOTES = {
    Demand.EVERY_ROW: [],
    Demand.THEIR_NUMBER: ["counts only"],
    Demand.ANY_ONE: ["first match only"],
}


def entity_ids(column: Column, kind: Kind) -> Ids:
    """The ids of a column of nodes or of relationships, with -1 for null or a made-up one."""
    if column.kind is kind:
        return column.data if column.nulls is None else np.where(column.nulls, -1, column.data)
    values = column.to_list()
    if kind is Kind.RELATIONSHIP:
        # Neo4j finds no match for anything else, though it fails for a node.
        return np.array([max(v.id, -1) if type(v) is Relationship else -1 for v in values], "i4")
    for value in values:
        if value is not None and type(value) is not Node:
            raise CypherTypeError(f"Expected a node in a pattern, but got {type_name(value)}.")
    return np.array([-1 if value is None else max(value.id, -1) for value in values], np.int32)


def kind_of(element: Element) -> Kind:
    return _KINDS[element.is_edge]


@dataclass(frozen=True)
class Variables:
    """Some variables of a MATCH, and where their values are to be found during the search."""

    graph: Graph
    elements: Mapping[str, Element]
    inputs: Sequence[str]

    def rows_of(self, bindings: Bindings) -> Batch:
        columns = {}
        for name in self.inputs:
            columns[name] = bindings.inputs.columns[name].take(bindings.rows)
        for name, element in self.elements.items():
            columns[name] = Column(kind_of(element), bindings.ids[element], None, self.graph)
        return Batch(columns, len(bindings.rows))


@dataclass(eq=False)
class MultiGraphMatch(Step):
    matcher: Matcher
    bound: Mapping[str, Element]
    output: Variables
    """What the rest of the query reads, and what `risky` needs for its check."""
    risky: RiskyConditions
    demand: Demand = Demand.EVERY_ROW
    summarises: bool = False
    """Whether one row will do for each input row: nothing reads the pattern's variables."""
    drawing: Callable[[], str] = str
    """The pattern in words. Only EXPLAIN pays for it."""

    def run(self, frame: Frame) -> Batches:
        context, drained = frame.context, frame.drained
        for batch in self.inputs(frame):
            rows = _FIRST_ROW if batch.size == 1 else np.arange(batch.size, dtype=np.int32)
            start = Bindings(rows, {}, batch, None, drained)
            for name, element in self.bound.items():
                start.ids[element] = entity_ids(batch.columns[name], kind_of(element))
            if self.summarises and not self.risky.have_failed(context):
                summary = self._summarise(start, context)
                if not self.risky.have_failed(context):
                    yield from summary.pieces()
                    continue
            yield from self._enumerate(start, context)

    def _summarise(self, start: Bindings, context: QueryContext) -> Batch:
        batch: Batch = start.inputs
        if self.demand is Demand.ANY_ONE:
            return batch.where(self.matcher.exists(start, context))
        counts = self.matcher.count(start, context)
        return batch.extend({WEIGHT: Column(Kind.INTEGER, counts)}).where(counts)

    def _enumerate(self, start: Bindings, context: QueryContext) -> Batches:
        origins = start.inputs.origins
        find = self.matcher.matches
        if self.demand is not Demand.EVERY_ROW:
            find = self.matcher.witnessed if self.demand is Demand.ANY_ONE else self.matcher.weighed
        for found in find(start, self.output.elements.values(), context):
            found.inputs = start.inputs
            rows = self.output.rows_of(found)
            if found.weights is not None:
                rows.columns[WEIGHT] = Column(Kind.INTEGER, found.weights)
            rows.origins = None if origins is None else origins[found.rows]
            yield rows

    def estimate(self, context: QueryContext) -> float:
        return self.source.estimate(context) * self.matcher.estimate(context)

    def explain(self, starts: float, context: QueryContext) -> str:
        wanted = () if self.summarises else self.output.elements.values()
        rows = int(min(max(starts * self.source.estimate(context), 1), BATCH_ROWS))
        steps = self.matcher.describe(context, wanted, self.demand, rows)
        lines = [self.drawing(), *DEMAND_NOTES[self.demand], *steps]
        return "\n".join(lines)
