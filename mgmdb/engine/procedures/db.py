"""Neo4j's `db.*` procedures: the names and the shape of one database."""

from collections.abc import Iterable, Iterator

from mgmdb.engine.procedures import sketch
from mgmdb.engine.procedures.indexes import described, numbered
from mgmdb.engine.procedures.registry import Call, Registry, Rows
from mgmdb.engine.schema import Group, Schema

procedures = Registry()

PROPERTY_COLUMNS = "propertyName: STRING, propertyTypes: LIST<STRING>, mandatory: BOOLEAN"

_JAVA_NAMES = {
    "INTEGER": "Long",
    "FLOAT": "Double",
    "LOCAL TIME": "LocalTime",
    "ZONED TIME": "Time",
    "LOCAL DATETIME": "LocalDateTime",
    "ZONED DATETIME": "DateTime",
    "BYTES": "ByteArray",
    "NOTHING": "String",  # Neo4j stores an empty list as one of strings,
    "ANY": "Double",  # and a list of integers and floats as floats.
}


@procedures.add("db.labels", outputs="label: STRING")
def _labels(call: Call) -> Rows:
    """The labels that nodes, indexes and constraints have."""
    return zip(_names(call).label_names)


@procedures.add("db.relationshipTypes", outputs="relationshipType: STRING")
def _relationship_types(call: Call) -> Rows:
    """The types that relationships, indexes and constraints have."""
    return zip(_names(call).type_names)


@procedures.add("db.propertyKeys", outputs="propertyKey: STRING")
def _property_keys(call: Call) -> Rows:
    """The keys that nodes, relationships, indexes and constraints have."""
    return zip(_names(call).keys)


@procedures.add("db.ping", outputs="success: BOOLEAN")
def _ping(call: Call) -> Rows:
    """True, as a sign of life."""
    return [(True,)]


@procedures.add("db.awaitIndex", "indexName: STRING, timeOutSeconds: INTEGER = 300")
@procedures.add("db.awaitIndexes", "timeOutSeconds: INTEGER = 300")
def _await(call: Call, *arguments: object) -> Rows:
    """Returns at once: the import has built every index."""
    return ()


@procedures.add(
    "db.schema.nodeTypeProperties",
    outputs=f"nodeType: STRING, nodeLabels: LIST<STRING>, {PROPERTY_COLUMNS}",
)
def _node_type_properties(call: Call) -> Rows:
    """The keys of each set of labels, their types, and whether every such node has them."""
    for labels, group in call.schema.label_sets.items():
        for key, types, owners in properties_of(group):
            yield type_text(labels), sorted(labels), key, types, owners == group.count


@procedures.add("db.schema.relTypeProperties", outputs=f"relType: STRING, {PROPERTY_COLUMNS}")
def _relationship_type_properties(call: Call) -> Rows:
    """The keys of each relationship type, their types, and whether every one has them."""
    for name, group in call.schema.types.items():
        for key, types, owners in properties_of(group):
            yield type_text([name]), key, types, owners == group.count


@procedures.add("db.schema.visualization", outputs=sketch.OUTPUTS)
def _visualization(call: Call) -> Rows:
    """The schema as a graph, with a node for each label."""
    labels: dict[str, sketch.Properties] = {
        label: {"name": label, "indexes": [], "constraints": []}
        for label in call.schema.label_names
    }
    for entry in numbered(call.schema):
        rule = entry.rule
        for label in labels.keys() & rule.labels if rule.entity == "NODE" else ():
            if rule.category == "INDEX":
                labels[label]["indexes"].append(",".join(rule.properties))
            else:
                labels[label]["constraints"].append(described(entry, "CONSTRAINT"))
    connections = {each: {"name": each[1]} for each in sketch.possible_connections(call.schema)}
    yield sketch.Sketch(labels, connections, call.context).row()


def _names(call: Call) -> Schema:
    """A script may ask for names too, and it has no `call.schema`."""
    return Schema(call.graph)


def type_text(names: Iterable[str]) -> str:
    return "".join(f":`{name}`" for name in sorted(names))


def properties_of(group: Group) -> Iterator[tuple[str | None, list[str] | None, int]]:
    """Each key, its types and how many have it. A group with no key has one row of nulls."""
    if not group.properties:
        yield None, None, 0
    for key, types in group.properties.items():
        yield key, list(dict.fromkeys(map(_java_name, types))), types.total()


def _java_name(value_type: str) -> str:
    if value_type.startswith("LIST<"):
        return _java_name(value_type[5:-1]) + "Array"
    return _JAVA_NAMES.get(value_type, value_type.capitalize())
