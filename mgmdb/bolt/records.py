"""A batch's columns as writers, so that its rows become records with no Python call for each."""

from collections.abc import Sequence

import numpy as np

from mgmdb.bolt import writers
from mgmdb.bolt.protocol import Dialect
from mgmdb.bolt.writers import Indexed, Objects, Writer
from mgmdb.engine.columns import Batch, Column, Kind, Moments, Rows
from mgmdb.engine.expressions.properties import stored_values
from mgmdb.storage import Graph, PropertyTable
from mgmdb.values import Date, DateTime, Entity, LocalDateTime, LocalTime, Node, Relationship

# With fewer entities than this, setting up arrays costs more than it saves.
_FEW_ROWS = 8

_NUMBER_WRITERS = {
    Kind.BOOLEAN: writers.Booleans,
    Kind.INTEGER: writers.Integers,
    Kind.FLOAT: writers.Floats,
}
_MOMENT_TAGS = {Date: "D", LocalTime: "t", LocalDateTime: "d", DateTime: "I"}


def column_writers(batch: Batch, dialect: Dialect, vectors: bool) -> list[Writer]:
    """A writer for each column. Without `vectors`, every value is fetched on its own."""
    return list(map(_Layout(dialect, vectors).column, batch.columns.values()))


class _Layout:
    def __init__(self, dialect: Dialect, vectors: bool) -> None:
        self._element_ids = dialect.element_ids
        self._utc = dialect.utc
        self._vectors = vectors

    def column(self, column: Column) -> Writer:
        if not self._vectors:
            return self._objects(column.to_list())
        if column.nulls is not None:
            present = ~column.nulls
            values = Column(column.kind, column.data[present], None, column.source)
            return Indexed(np.where(present, present.cumsum() - 1, -1), self.column(values))
        if column.kind in _NUMBER_WRITERS:
            return _NUMBER_WRITERS[column.kind](column.data)
        if column.kind is Kind.STRING:
            return writers.Strings(column.data, column.source)
        if type(column) is Moments and (self._utc or column.source is not DateTime):
            return self._moments(column)
        if len(column) < _FEW_ROWS or not isinstance(column.source, Graph):
            return self._objects(column.to_list())
        stored = self._stored_nodes if column.kind is Kind.NODE else self._stored_relationships
        return stored(column.source, column.data)

    def _moments(self, column: Moments) -> Writer:
        writer = writers.Structures(ord(_MOMENT_TAGS[column.source]), column.fields)
        if column.missing is None:
            return writer
        return Indexed(np.where(column.missing, -1, np.arange(len(column))), writer)

    def _objects(self, values: list[object]) -> Writer:
        nested = writers.NestedEntities(values)
        if nested.nodes:
            nested.node_writer = self._nodes(nested.nodes)
        if nested.relationships:
            nested.relationship_writer = self._relationships(nested.relationships)
        return Objects(values, nested.write)

    def _shared_graph(self, entities: Sequence[Entity]) -> Graph | None:
        """The graph to read them from together, if that pays. A procedure may make up its own."""
        graph = entities[0].graph
        if not self._vectors or len(entities) < _FEW_ROWS or not isinstance(graph, Graph):
            return None
        return graph if all(entity.graph is graph for entity in entities) else None

    def _nodes(self, nodes: Sequence[Node]) -> writers.Nodes:
        ids = np.array([node.id for node in nodes], np.int32)
        if graph := self._shared_graph(nodes):
            return self._stored_nodes(graph, ids)
        labels = Objects([node.graph.node_labels(node.id) for node in nodes])
        properties = Objects([node.properties for node in nodes])
        return writers.Nodes(ids, labels, properties, self._element_ids)

    def _relationships(self, relationships: Sequence[Relationship]) -> writers.Relationships:
        ids = np.array([each.id for each in relationships], np.int32)
        if graph := self._shared_graph(relationships):
            return self._stored_relationships(graph, ids)
        ends = np.array([each.graph.relationship_ends(each.id) for each in relationships]).T
        types = Objects([each.type for each in relationships])
        properties = Objects([each.properties for each in relationships])
        return writers.Relationships(ids, tuple(ends), types, properties, self._element_ids)

    def _stored_nodes(self, graph: Graph, ids: Rows) -> writers.Nodes:
        sets, set_of_row = _distinct(graph.label_graph.set_of(ids))
        names = [[graph.labels[label] for label in graph.label_graph.sets[each]] for each in sets]
        properties = self._properties(graph.node_table, sets, ids)
        labels = Indexed(set_of_row, Objects(names))
        return writers.Nodes(ids, labels, properties, self._element_ids)

    def _stored_relationships(self, graph: Graph, ids: Rows) -> writers.Relationships:
        type_ids, type_of_row = _distinct(graph.types_of(ids))
        types = Indexed(type_of_row, Objects([graph.types[each] for each in type_ids]))
        properties = self._properties(graph.relationship_table, type_ids, ids)
        ends = graph.sources(ids), graph.targets(ids)
        return writers.Relationships(ids, ends, types, properties, self._element_ids)

    def _properties(self, table: PropertyTable, groups: list[int], ids: Rows) -> Writer:
        keys, rows, values = [], [], []
        for part in dict.fromkeys(held.part for group in groups for held in table.holdings(group)):
            positions = part.locate(ids)
            present = np.flatnonzero(positions >= 0)
            keys.append(part.key)
            rows.append(present)
            values.append(self.column(stored_values(part, positions[present])))
        return writers.Maps(len(ids), keys, rows, values)


def _distinct(groups: Rows) -> tuple[list[int], Rows]:
    """Which of some small numbers occur, and each one's place among those."""
    occurs = np.bincount(groups) > 0
    return np.flatnonzero(occurs).tolist(), (occurs.cumsum() - 1)[groups]
