"""A graph as tables for the peers that have a schema.

There is a table for each kind of node, where any other label is a column of booleans. There is one
for each type of relationship between two kinds, so a pattern needs no join to test a kind.
A label that several kinds share, as Message in LSQB, has such tables too.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from bench.datasets import Graph
from bench.patterns import Pattern


def node_tables(graph: Graph) -> Iterator[tuple[str, pa.Table]]:
    for name, places in _groups(graph).items():
        parts = [graph.nodes[place] for place in places]
        others = sorted({label for part in parts for label in part.labels[1:]} - {name})
        rows = pa.concat_tables(part.rows for part in parts)
        for label in others:
            held = np.repeat([label in p.labels for p in parts], [len(p.rows) for p in parts])
            rows = rows.append_column(label, pa.array(held))
        yield name, _narrowed(rows, "id").sort_by("id")


def relationship_tables(graph: Graph) -> Iterator[tuple[tuple[str, str, str], pa.Table]]:
    """Each with its source's table, its type and its target's table."""
    groups = _groups(graph)
    members = {name: np.isin(graph.table_of, places) for name, places in groups.items()}
    for type in dict.fromkeys(table.type for table in graph.relationships):
        rows = pa.concat_tables(t.rows for t in graph.relationships if t.type == type)
        rows = _narrowed(rows, "source", "target").sort_by("source")
        sources, targets = (
            {name: held[rows[end].to_numpy()] for name, held in members.items()}
            for end in ("source", "target")
        )
        for source, target in itertools.product(groups, repeat=2):
            if (kept := sources[source] & targets[target]).any():
                yield (source, type, target), rows.filter(kept)


def table_names(pattern: Pattern) -> list[str]:
    return ["_".join(pattern.kinds(edge)) for edge in pattern.edges]


def _groups(graph: Graph) -> dict[str, list[int]]:
    """The name of each table of nodes, and the places in `graph.nodes` of what it holds."""
    places = defaultdict(list)
    for place, table in enumerate(graph.nodes):
        for label in table.labels:
            places[label].append(place)
    kinds = [table.labels[0] for table in graph.nodes]
    return {
        label: held
        for label, held in places.items()
        if label in kinds or len({kinds[place] for place in held}) > 1
    }


def _narrowed(rows: pa.Table, *keys: str) -> pa.Table:
    return rows.cast(
        pa.schema(f.with_type(pa.int32()) if f.name in keys else f for f in rows.schema)
    )
