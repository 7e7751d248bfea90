"""APOC's `apoc.schema.*`: the declared indexes and constraints, and the values in an index."""

from collections.abc import Iterator
from typing import Any

from mgmdb.engine.procedures.apoc_meta import CONFIG, Config, chooser
from mgmdb.engine.procedures.indexes import Entry, described, numbered
from mgmdb.engine.procedures.registry import Call, Registry, Rows
from mgmdb.engine.rules import Rule

procedures = Registry()


@procedures.add(
    "apoc.schema.nodes",
    CONFIG,
    """name: STRING, label: ANY, properties: LIST<STRING>, status: STRING, type: STRING,
    failure: STRING, populationProgress: FLOAT, size: INTEGER, valuesSelectivity: FLOAT,
    userDescription: STRING""",
)
def _nodes(call: Call, config: Config) -> Rows:
    """The indexes and constraints on nodes, with the size and selectivity of each index."""
    for entry, category, row in _listed(call, config, "NODE", "labels", "excludeLabels"):
        size, distinct = _index_size(call, entry.rule) if category == "INDEX" else (0, 0)
        yield row | {
            "failure": "NO FAILURE",
            "populationProgress": 100.0 if category == "INDEX" else 0.0,
            "size": size,
            "valuesSelectivity": distinct / size if size else float(category == "INDEX"),
            "userDescription": described(entry, category),
        }


@procedures.add(
    "apoc.schema.relationships",
    CONFIG,
    "name: STRING, type: STRING, properties: LIST<STRING>, status: STRING, relationshipType: ANY",
)
def _relationships(call: Call, config: Config) -> Rows:
    """The indexes and constraints on relationships."""
    listed = _listed(call, config, "RELATIONSHIP", "relationships", "excludeRelationships")
    for _, _, row in listed:
        yield row | {"relationshipType": row["label"]}


@procedures.add("apoc.schema.properties.distinct", "label: STRING, key: STRING", "value: LIST<ANY>")
def _distinct(call: Call, label: str | None, key: str | None) -> Rows:
    """The distinct values in the indexes that are declared on a label and a key."""
    yield ([value for _, _, value, _ in _distinct_count(call, label, key)],)


@procedures.add(
    "apoc.schema.properties.distinctCount",
    "label: STRING = '', key: STRING = ''",
    "label: STRING, key: STRING, value: ANY, count: INTEGER",
)
def _distinct_count(call: Call, label: str | None, key: str | None) -> Rows:
    """Each value in the indexes that are declared on a label and a key, and how many have it."""
    subjects = dict.fromkeys(
        (rule.labels[0], each)
        for rule in call.schema.rules
        if rule.entity == "NODE" and rule.index_kind not in (None, "LOOKUP", "FULLTEXT")
        for each in rule.properties
        if (label or rule.labels[0], key or each) == (rule.labels[0], each)
    )
    for subject in subjects:
        entries = Rule("INDEX", "", "RANGE", "NODE", subject[:1], subject[1:]).entries_query()
        yield from (subject + row for row in call.query(f"{entries} RETURN value, count"))


def _listed(
    call: Call, config: Config, entity: str, included: str, excluded: str
) -> Iterator[tuple[Entry, str, dict[str, Any]]]:
    wanted = chooser(config, [included], [excluded])
    any_name = "<any-labels>" if entity == "NODE" else "<any-types>"
    for category in ("CONSTRAINT", "INDEX"):
        for entry in numbered(call.schema):
            rule, is_index = entry.rule, category == "INDEX"
            labels = list(rule.labels) or [any_name]
            listed = entry.index_id if is_index else entry.constraint_id
            if listed and rule.entity == entity and any(map(wanted, labels)):
                subject = labels[0] if len(labels) == 1 else f"[{', '.join(labels)}],"
                row = {
                    "name": f":{subject}({','.join(rule.properties)})",
                    "label": labels[0] if len(labels) == 1 else labels,
                    "properties": list(rule.properties),
                    "status": "ONLINE" if is_index else "",
                    "type": rule.index_kind if is_index else rule.constraint_kind,
                }
                yield entry, category, row


def _index_size(call: Call, rule: Rule) -> tuple[int, int]:
    """How many entries an index has, and how many distinct ones."""
    if rule.kind in ("LOOKUP", "FULLTEXT") or rule.labels[0] not in call.schema.labels:
        return 0, 0  # Neo4j keeps no count for these.
    if rule.is_unique and len(rule.properties) == 1:
        held = call.schema.labels[rule.labels[0]].properties.get(rule.properties[0])
        return (held.total(), held.total()) if held else (0, 0)
    sizes = call.schema.index_sizes
    if rule.name not in sizes:
        (sizes[rule.name],) = call.query(f"{rule.entries_query()} RETURN sum(count), count(*)")
    return sizes[rule.name]
