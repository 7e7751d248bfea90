"""`mgmdb info`"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from mgmdb.cli.options import DatabasePath
from mgmdb.cli.terminal import counted, printable, table

if TYPE_CHECKING:
    from mgmdb.storage import Graph, PropertyTable


def run(database: DatabasePath) -> None:
    """Show a database's size, labels, types and property keys."""
    from mgmdb.storage import Graph

    graph = Graph.open(database)
    labels, types = list(_label_rows(graph)), list(_type_rows(graph))
    print(printable(f"{database}: {counted(graph.size, 'byte')}"))
    print(
        f"{counted(graph.node_count, 'node')}, {counted(graph.relationship_count, 'relationship')}"
    )
    for header, rows in (("Label", "Nodes"), labels), (("Type", "Relationships"), types):
        if rows:
            print()
            sys.stdout.writelines(table((*header, "Properties"), rows))


def _label_rows(graph: Graph) -> Iterator[Sequence[str]]:
    starts = graph.label_graph.starts.tolist()
    sets_of = {
        label: graph.label_graph.sets_with([graph.label_ids[label]]) for label in graph.labels
    }
    unlabelled = frozenset(each for each, labels in enumerate(graph.label_graph.sets) if not labels)
    for label, sets in [*sorted(sets_of.items()), ("(no label)", unlabelled)]:
        if count := sum(starts[each + 1] - starts[each] for each in sets):
            yield label, f"{count:,}", _properties(graph.node_table, sorted(sets))


def _type_rows(graph: Graph) -> Iterator[Sequence[str]]:
    for name, number in sorted(graph.type_ids.items()):
        count = int(graph.type_counts[number])
        yield name, f"{count:,}", _properties(graph.relationship_table, [number])


def _properties(properties: PropertyTable, groups: Iterable[int]) -> str:
    types: dict[str, Counter[str]] = {}
    for group in groups:
        for holding in properties.holdings(group):
            types.setdefault(holding.part.key, Counter())[holding.value_type] += holding.owners
    return ", ".join(
        f"{key}: {' | '.join(name for name, _ in counts.most_common())}"
        for key, counts in sorted(types.items())
    )
