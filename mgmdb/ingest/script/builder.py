"""The graph while a script changes it."""

import enum
from collections.abc import Iterable, Mapping
from typing import Any

from mgmdb.errors import (
    ConstraintError,
    CypherTypeError,
    EntityNotFoundError,
    TokenNameError,
)
from mgmdb.ingest.report import shown
from mgmdb.ingest.script.schema import Schema
from mgmdb.ingest.script.tables import SOURCE, TARGET, Names, Table
from mgmdb.storage import GraphData
from mgmdb.values import Entity, Node, Relationship, is_storable, type_name

_PLAIN_TYPES = (str, int, float, bool, type(None))


class Every(enum.Enum):
    """The broad topics. Each label, type and key is a topic too, under its name."""

    NODE = enum.auto()
    RELATIONSHIP = enum.auto()
    CHANGE = enum.auto()


Topic = str | Every


class Builder:
    """A `values.EntitySource` that can be written to."""

    def __init__(self) -> None:
        self.nodes, self.relationships = Table(), Table()
        self.schema = Schema(self.nodes, self.relationships)
        self.changed: set[Topic] = set()
        """What has changed since the last snapshot."""
        self._deleted_nodes: list[int] = []

    def table_of(self, entity: Entity) -> Table:
        return self.nodes if type(entity) is Node else self.relationships

    def is_alive(self, entity: Entity) -> bool:
        return entity.id in self.table_of(entity).alive

    def create_node(self, labels: Names, properties: Mapping[str, Any]) -> int:
        self.changed.update(labels, (Every.NODE,))
        return self._add(self.nodes, labels, {}, properties)

    def create_relationship(
        self, name: str, ends: dict[int, int], properties: Mapping[str, Any]
    ) -> int:
        """`ends` has the node at SOURCE and the node at TARGET."""
        for node in ends.values():
            self._require_node(node)
        self.changed.update((name, Every.RELATIONSHIP))
        return self._add(self.relationships, (name,), dict(ends), properties)

    def _add(
        self, table: Table, names: Names, fields: dict[Any, Any], properties: Mapping[str, Any]
    ) -> int:
        for key, value in properties.items():
            if value is not None:
                fields[key] = stored_form(key, value)
        id = table.add(names, fields)
        self.schema.admit(table, id)
        return id

    def set_properties(self, entity: Entity, properties: Mapping[str, Any]) -> None:
        """None removes a property. As in Neo4j, nothing happens to a deleted entity."""
        changes = {key: stored_form(key, value) for key, value in properties.items()}
        table = self.table_of(entity)
        if entity.id in table.alive:
            self.changed.update(changes)
            table.update(entity.id, changes)
            self.schema.admit(table, entity.id)

    def set_labels(self, node: Node, labels: Names, remove: bool) -> None:
        old = self.node_labels(node.id)
        if remove:
            new = tuple(label for label in old if label not in labels)
        else:
            new = tuple(dict.fromkeys(old + labels))
        if new != old:
            self.changed.update(labels)
            self.nodes.rename(node.id, new)
            self.schema.admit(self.nodes, node.id)

    def delete(self, entity: Entity, detach: bool = False) -> None:
        table, is_node = self.table_of(entity), type(entity) is Node
        if is_node and detach:
            for id in self._attached(entity.id):
                self.delete(Relationship(self, id))
        if entity.id in table.alive:
            table.remove(entity.id)
            self.changed.add(Every.NODE if is_node else Every.RELATIONSHIP)
            self.changed.update(table.names[entity.id])
            if is_node and not detach:
                self._deleted_nodes.append(entity.id)
                for id in self._attached(entity.id):
                    # No snapshot holds these while they wait to be deleted too.
                    self.changed.update(self.relationships.names[id], (Every.RELATIONSHIP,))

    def _attached(self, node: int) -> list[int]:
        return [id for end in (SOURCE, TARGET) for id in self.relationships.find((), {end: node})]

    def commit(self) -> None:
        """Make the checks that Neo4j leaves until a transaction ends."""
        for node in self._deleted_nodes:
            if self._attached(node):
                labels = "".join(f":{label}" for label in self.nodes.names[node])
                raise ConstraintError(
                    f"Cannot delete the node {shown(f'({labels})')}, because it still has "
                    "relationships. Delete them too, or use DETACH DELETE."
                )
        self._deleted_nodes.clear()
        self.schema.commit()

    def data(self) -> tuple[GraphData, list[int], list[int]]:
        """The graph for the writer, with the id here of each of its nodes and relationships."""
        nodes, relationships = self.nodes, self.relationships
        places = {id: place for place, id in enumerate(nodes.alive)}
        ends = {id: self.relationship_ends(id) for id in relationships.alive}
        rows = {
            id: (places[start], relationships.names[id][0], places[end], self._own_properties(id))
            for id, (start, end) in ends.items()
            if start in places and end in places
        }
        node_rows = [(nodes.names[id], nodes.fields[id]) for id in places]
        data = GraphData.from_rows(node_rows, rows.values(), self.schema.definitions())
        return data, list(places), list(rows)

    def node_labels(self, node: int) -> tuple[str, ...]:
        self._require_node(node)
        return self.nodes.names[node]

    def node_property(self, node: int, key: str) -> Any:
        self._require_node(node)
        return self.nodes.fields[node].get(key)

    def node_properties(self, node: int) -> dict[str, Any]:
        return dict(self.nodes.fields[node]) if node in self.nodes.alive else {}

    def relationship_type(self, relationship: int) -> str:
        return self.relationships.names[relationship][0]

    def relationship_ends(self, relationship: int) -> tuple[int, int]:
        fields = self.relationships.fields[relationship]
        return fields[SOURCE], fields[TARGET]

    def relationship_property(self, relationship: int, key: str) -> Any:
        self._require_relationship(relationship)
        return self.relationships.fields[relationship].get(key)

    def relationship_properties(self, relationship: int) -> dict[str, Any]:
        self._require_relationship(relationship)
        return self._own_properties(relationship)

    def _own_properties(self, relationship: int) -> dict[str, Any]:
        properties = dict(self.relationships.fields[relationship])
        del properties[SOURCE], properties[TARGET]
        return properties

    def _require_node(self, node: int) -> None:
        if node not in self.nodes.alive:
            raise deleted(Node(self, node))

    def _require_relationship(self, relationship: int) -> None:
        if relationship not in self.relationships.alive:
            raise deleted(Relationship(self, relationship))


def deleted(entity: Entity) -> EntityNotFoundError:
    return EntityNotFoundError(
        f"{type(entity).__name__} with id {entity.id} has been deleted in this transaction."
    )


def check_names(names: Iterable[str]) -> None:
    for name in names:
        if not name or "\0" in name:
            reason = "a label, type or key cannot be empty or hold a null character"
            raise TokenNameError(f"{shown(name)} is not a valid name: {reason}.")


def stored_form(key: str, value: Any) -> Any:
    """What a property holds once it is set to `value`."""
    if type(value) in _PLAIN_TYPES:
        return value
    if not is_storable(value):
        raise CypherTypeError(
            f"The property {shown(key)} cannot hold {_described(value)}. "
            "Property values can only be of primitive types, or lists of one such type."
        )
    if type(value) is list and float in map(type, value):
        return list(map(float, value))
    return value


def _described(value: Any) -> str:
    if type(value) is not list:
        return f"a {type_name(value)}"
    types = " and ".join(dict.fromkeys(map(type_name, value)))
    return "points of different systems" if types == "POINT" else f"a list of {types}"
