"""`mgmdb info`"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from mgmdb.cli.options import DatabasePath
from mgmdb.cli.terminal import counted, printable, table

if TYPE_CHECKING:
    from mgmdb.engine.schema import Group, Schema
    from mgmdb.storage import Graph

_NO_LABEL = "(no label)"


def run(database: DatabasePath) -> None:
    """Show a database's size and its schema, with counts."""
    from mgmdb.storage import Graph

    graph = Graph.open(database)
    print(printable(f"{database}: {counted(graph.size, 'byte')}"))
    sys.stdout.writelines(schema_lines(graph))


def sizes(graph: Graph) -> str:
    nodes, relationships = graph.node_count, graph.relationship_count
    return f"{counted(nodes, 'node')}, {counted(relationships, 'relationship')}"


def schema_lines(graph: Graph) -> Iterator[str]:
    from mgmdb.engine.schema import Schema

    schema = Schema(graph)
    labels = [*sorted(schema.labels.items()), (_NO_LABEL, schema.unlabelled)]
    properties = "Property", "Holds", "Count"
    tables = {
        ("Label", "Nodes", *properties): _group_rows(labels),
        ("Type", "Relationships", *properties): _group_rows(sorted(schema.types.items())),
        ("From", "Type", "To", "Relationships"): _connection_rows(schema),
        ("Index or constraint", "Kind", "On", "Properties"): _rule_rows(schema),
    }
    yield sizes(graph) + "\n"
    for header, rows in tables.items():
        if listed := list(rows):
            yield "\n"
            yield from table(header, listed)


def _group_rows(groups: Iterable[tuple[str, Group]]) -> Iterator[Sequence[str]]:
    """A line for each key and type of value. Only a group's first line names the group."""
    for name, group in groups:
        held = [
            (key, value_type, f"{count:,}")
            for key, counts in sorted(group.properties.items())
            for value_type, count in counts.most_common()
        ]
        if group.count:
            yield name, f"{group.count:,}", *(held[0] if held else ("", "", ""))
            yield from (("", "", *each) for each in held[1:])


def _connection_rows(schema: Schema) -> Iterator[Sequence[str]]:
    counts: dict[tuple[str, str, str], int] = {}
    for sources, name, targets, count in schema.set_connections():
        source, target = (":".join(sorted(each)) or _NO_LABEL for each in (sources, targets))
        counts[source, name, target] = counts.get((source, name, target), 0) + count
    return ((*names, f"{count:,}") for names, count in sorted(counts.items()))


def _rule_rows(schema: Schema) -> Iterator[Sequence[str]]:
    for rule in schema.rules:
        yield (
            rule.name,
            f"{rule.kind} {rule.category}",
            ", ".join(rule.labels),
            ", ".join(rule.properties),
        )
