"""The schema drawn as a graph: a node for each label, and a relationship for each connection."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

from mgmdb.context import QueryContext
from mgmdb.engine.schema import Schema
from mgmdb.values import Node, Relationship

Connection = tuple[str, str, str]
Properties = dict[str, Any]

OUTPUTS = "nodes: LIST<NODE>, relationships: LIST<RELATIONSHIP>"


class Sketch:
    """The source of entities that are in no file. Their ids are negative, as in Neo4j."""

    def __init__(
        self,
        labels: Mapping[str, Properties],
        connections: Mapping[Connection, Properties],
        context: QueryContext,
    ) -> None:
        # Drivers merge the entities of a result by id, so a run never gives one id twice.
        ids = context.scratch.setdefault(Sketch, itertools.count(-1, -1))
        self._node_ids = {label: next(ids) for label in labels}
        self._nodes = {self._node_ids[label]: (label, labels[label]) for label in labels}
        self._relationships = {next(ids): each for each in connections.items()}

    def row(self) -> tuple[list[Node], list[Relationship]]:
        nodes = [Node(self, each) for each in self._nodes]
        return nodes, [Relationship(self, each) for each in self._relationships]

    def node_labels(self, node: int) -> tuple[str, ...]:
        return (self._nodes[node][0],)

    def node_property(self, node: int, key: str) -> Any:
        return self._nodes[node][1].get(key)

    def node_properties(self, node: int) -> Properties:
        return dict(self._nodes[node][1])

    def relationship_type(self, relationship: int) -> str:
        return self._relationships[relationship][0][1]

    def relationship_ends(self, relationship: int) -> tuple[int, int]:
        source, _, target = self._relationships[relationship][0]
        return self._node_ids[source], self._node_ids[target]

    def relationship_property(self, relationship: int, key: str) -> Any:
        return self._relationships[relationship][1].get(key)

    def relationship_properties(self, relationship: int) -> Properties:
        return dict(self._relationships[relationship][1])


def possible_connections(schema: Schema) -> Iterable[Connection]:
    """Each label that starts a type, with each that ends it. Neo4j's counts know no more."""
    starting, ending = schema.ends
    targets: dict[str, list[str]] = {}
    for label, name in ending:
        targets.setdefault(name, []).append(label)
    return ((label, name, target) for label, name in starting for target in targets.get(name, ()))
