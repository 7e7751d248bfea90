"""APOC's `apoc.meta.*`. APOC samples the graph; these read exact counts, and ignore `sample`."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from mgmdb.engine.functions.apoc import apoc_type_name
from mgmdb.engine.procedures import db, sketch
from mgmdb.engine.procedures.registry import Call, Registry, Rows, strings
from mgmdb.engine.schema import Group, Schema
from mgmdb.errors import UnsupportedError

procedures = Registry()

CONFIG = "config: MAP = {}"
Config = dict[str, Any] | None


@procedures.add(
    "apoc.meta.stats",
    outputs="""labelCount: INTEGER, relTypeCount: INTEGER, propertyKeyCount: INTEGER,
    nodeCount: INTEGER, relCount: INTEGER, labels: MAP, relTypes: MAP, relTypesCount: MAP,
    stats: MAP""",
)
def _stats(call: Call) -> Rows:
    """How many nodes and relationships there are, by label and by type."""
    schema = call.schema
    types = {name: group.count for name, group in schema.types.items()}
    starting, ending = schema.ends
    stats = {
        "labelCount": len(schema.label_names),
        "relTypeCount": len(schema.type_names),
        "propertyKeyCount": len(schema.keys),
        "nodeCount": call.graph.node_count,
        "relCount": call.graph.relationship_count,
        "labels": {label: group.count for label, group in schema.labels.items()},
        "relTypes": {f"()-[:{name}]->()": count for name, count in types.items()}
        | {f"(:{label})-[:{name}]->()": count for (label, name), count in starting.items()}
        | {f"()-[:{name}]->(:{label})": count for (label, name), count in ending.items()},
    }
    yield stats | {"relTypesCount": types, "stats": stats}


@procedures.add(
    "apoc.meta.data",
    CONFIG,
    """label: STRING, property: STRING, count: INTEGER, unique: BOOLEAN, index: BOOLEAN,
    existence: BOOLEAN, type: STRING, array: BOOLEAN, sample: LIST<ANY>, left: INTEGER,
    right: INTEGER, other: LIST<STRING>, otherLabels: LIST<STRING>, elementType: STRING""",
)
def _data(call: Call, config: Config) -> Rows:
    """A row for each key of a label or a type, and for each type that a label starts."""
    schema, targets = call.schema, _targets(call.schema)
    blank = {"count": 0, "left": 0, "right": 0, "other": [], "otherLabels": []}
    blank |= dict.fromkeys(("unique", "index", "existence"), False)
    links: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for (label, name), fan in schema.fans.items():
        link = {
            "type": "RELATIONSHIP",
            "count": fan.nodes,
            "array": fan.outgoing > fan.nodes,
            "left": fan.outgoing // fan.nodes,
            "right": fan.incoming // fan.nodes,
            "other": targets.get((label, name), []),
        }
        links.setdefault(("NODE", label), []).append(link | {"property": name})
        links.setdefault(("RELATIONSHIP", name), []).append(link | {"property": label})
    for entity, groups in (("RELATIONSHIP", schema.types), ("NODE", schema.labels)):
        for name, group in groups.items():
            for row in (*links.get((entity, name), ()), *_keys(schema, entity, name, group)):
                yield blank | row | {"label": name, "elementType": entity.lower()}


@procedures.add("apoc.meta.schema", CONFIG, "value: MAP")
def _schema(call: Call, config: Config) -> Rows:
    """One map that has the count, the keys and the relationships of each label and type."""
    schema, targets = call.schema, _targets(call.schema)
    nodes = {label: _label_entry(schema, label, group) for label, group in schema.labels.items()}
    types = {name: _type_entry(schema, name, group) for name, group in schema.types.items()}

    def link(label: str, name: str, direction: str, count: int, others: list[str]) -> None:
        entry = {"direction": direction, "count": count, "labels": []}
        entry["properties"] = types[name]["properties"]
        entry = nodes[label]["relationships"].setdefault(name, entry)
        if entry["direction"] == direction:
            entry["labels"] += others

    # APOC gives each direction the count of the other, and tools are written against that.
    for (label, name), fan in schema.fans.items():
        link(label, name, "out", fan.incoming, targets.get((label, name), []))
    for source, name, target in schema.connections:
        link(target, name, "in", schema.fans[source, name].outgoing, [source])
    renamed = {f"{name} (RELATIONSHIP)" if name in nodes else name: types[name] for name in types}
    yield (nodes | renamed,)


@procedures.add("apoc.meta.graph", CONFIG, sketch.OUTPUTS)
def _graph(call: Call, config: Config) -> Rows:
    """The schema as a graph, with counts."""
    return _drawn(call, call.schema.connections, None)


@procedures.add("apoc.meta.subGraph", "config: MAP", sketch.OUTPUTS)
def _subgraph(call: Call, config: Config) -> Rows:
    """The schema as a graph, limited by includeLabels, excludeLabels and includeRels."""
    return _drawn(call, call.schema.connections, config)


@procedures.add("apoc.meta.graphSample", CONFIG, sketch.OUTPUTS)
def _graph_sample(call: Call, config: Config) -> Rows:
    """The schema as a graph that joins each label that starts a type to each that ends it."""
    return _drawn(call, sketch.possible_connections(call.schema), None)


@procedures.add(
    "apoc.meta.nodeTypeProperties",
    CONFIG,
    f"""nodeType: STRING, nodeLabels: LIST<STRING>, {db.PROPERTY_COLUMNS},
    propertyObservations: INTEGER, totalObservations: INTEGER""",
)
def _node_type_properties(call: Call, config: Config) -> Rows:
    """The keys of each set of labels, their types, and how many nodes have them."""
    if config and any(map(config.get, ("includeRels", "excludeRels", "rels"))):
        raise UnsupportedError("apoc.meta.nodeTypeProperties cannot select by relationships.")
    wanted = _wanted_labels(config)
    for labels, group in call.schema.label_sets.items():
        required = {
            key
            for rule in call.schema.rules
            if rule.is_required and rule.entity == "NODE" and rule.labels[0] in labels
            for key in rule.properties
        }
        for key, types, owners in db.properties_of(group) if any(map(wanted, labels)) else ():
            names = db.type_text(labels), sorted(labels)
            yield *names, key, types, key in required, owners, group.count


def chooser(
    config: Config, included: Iterable[str], excluded: Iterable[str]
) -> Callable[..., bool]:
    """Whether a name passes the lists that `config` has under these keys."""
    only, never = (
        {name for key in keys for name in strings((config or {}).get(key) or [])}
        for keys in (included, excluded)
    )
    return lambda name: (not only or name in only) and name not in never


def _wanted_labels(config: Config) -> Callable[[str], bool]:
    return chooser(config, ("includeLabels", "labels"), ("excludeLabels", "excludes"))


def _drawn(call: Call, connections: Iterable[sketch.Connection], config: Config) -> Rows:
    schema, wanted = call.schema, _wanted_labels(config)
    wanted_type = chooser(config, ("includeRels", "rels"), ("excludeRels", "excludes"))
    starting, ending = schema.ends
    labels = {
        label: {"name": label, "count": group.count}
        for label, group in sorted(schema.labels.items())
        if wanted(label)
    }
    links = {
        (source, name, target): {
            "type": name,
            "count": schema.types[name].count,
            "out": starting[source, name],
            "in": ending[target, name],
        }
        for source, name, target in connections
        if source in labels and target in labels and wanted_type(name)
    }
    yield sketch.Sketch(labels, links, call.context).row()


def _targets(schema: Schema) -> dict[tuple[str, str], list[str]]:
    targets: dict[tuple[str, str], list[str]] = {}
    for source, name, target in schema.connections:
        targets.setdefault((source, name), []).append(target)
    return targets


def _keys(schema: Schema, entity: str, name: str, group: Group) -> Iterator[dict[str, Any]]:
    """APOC reports the type of the first value that it meets. Here it is the commonest."""
    own = [rule for rule in schema.rules if rule.entity == entity and name in rule.labels]
    for key, types in group.properties.items():
        counts: Counter[str] = Counter()
        for value_type, count in types.items():
            counts[apoc_type_name(value_type)] += count
        ((commonest, _),) = counts.most_common(1)
        rules = [rule for rule in own if key in rule.properties]
        unique = any(rule.is_unique for rule in rules)
        yield {
            "property": key,
            "type": commonest,
            "array": commonest == "LIST",
            "unique": unique,
            "index": any(rule.index_kind for rule in rules),
            "existence": any(rule.is_required for rule in rules),
            "otherLabels": _companions(schema, name, key) if unique and entity == "NODE" else [],
        }


def _companions(schema: Schema, label: str, key: str) -> list[str]:
    """The other labels of the first node that has this label and this key."""
    sets = schema.label_sets.items()
    first = next(labels for labels, group in sets if label in labels and key in group.properties)
    return [other for other in first if other != label]


def _label_entry(schema: Schema, label: str, group: Group) -> dict[str, Any]:
    keys = list(_keys(schema, "NODE", label, group))
    return {
        "type": "node",
        "count": group.count,
        "labels": next((row["otherLabels"] for row in reversed(keys) if row["unique"]), []),
        "properties": _property_entries(keys, "unique"),
        "relationships": {},
    }


def _type_entry(schema: Schema, name: str, group: Group) -> dict[str, Any]:
    properties = _property_entries(_keys(schema, "RELATIONSHIP", name, group), "array")
    return {"type": "relationship", "count": group.count, "properties": properties}


def _property_entries(rows: Iterable[dict[str, Any]], flag: str) -> dict[str, Any]:
    return {
        row["property"]: {"indexed": row["index"]}
        | {field: row[field] for field in ("type", flag, "existence")}
        for row in rows
    }
