"""A graph with every type of value, and a form in which two graphs can be compared."""

from collections import Counter

import numpy as np

VALUES = {
    "boolean": ["true", "false"],
    "integer": ["9223372036854775807", "-9223372036854775808", "0"],
    "float": ["1.0", "-0.0", "0.1", "1e300", "5e-324", "0.0 / 0.0", "-1.0 / 0.0"],
    "string": [r"'a,\"b\";\\ \'c\''", r"' two\r\nlines '", "''", "'007'", "'=1+1'", "'é😀'"],
    "date": ["date('2020-02-29')", "date('-0044-03-15')", "date('+999999999-12-31')"],
    "localtime": ["localtime('12:00')", "localtime('23:59:59.000000001')"],
    "time": ["time('01:02:03.4-09:30')", "time('00:00Z')"],
    "localdatetime": ["localdatetime('1969-12-31T23:59:59.999999999')"],
    "datetime": [
        "datetime('2020-10-25T02:30+01:00[Europe/Berlin]')",
        "datetime('2020-10-25T02:30+02:00[Europe/Berlin]')",
        "datetime('2090-07-01T00:00[America/New_York]')",
        "datetime('1880-01-01T00:00[Europe/Berlin]')",
        "datetime('2020-01-01T00:00[UTC]')",
        "datetime('2020-01-01T00:00Z')",
    ],
    "duration": ["duration('P1Y2M3DT4.000000005S')", "duration({days: -1, nanoseconds: -1})"],
    "cartesian": ["point({x: 1, y: -2.5e20})", "point({x: 0.1, y: 0})"],
    "geographic": ["point({longitude: 13.4, latitude: 52.5, height: 34})"],
}

_SCALARS = [f"{key}: {value}" for key, values in VALUES.items() for value in values]
_LISTS = [f"{key}s: [{', '.join(values)}]" for key, values in VALUES.items()]
_MIXED = ["mixed: 1", "mixed: 1.0", "mixed: 'one'", "mixed: [1]", "`a key: odd`: 1"]
_MAPS = [*_SCALARS, ", ".join(_LISTS), *_MIXED]

SCHEMA = [
    "CREATE CONSTRAINT by_number FOR (n:Value) REQUIRE n.n IS UNIQUE",
    "CREATE TEXT INDEX by_text FOR ()-[r:HOLDS]-() ON (r.string)",
]
GRAPH = (
    "CREATE (hub:Hub:`Odd; label` {n: -1})-[:`IS, ITSELF`]->(hub), (bare {n: -2})-[:TO]->(hub), "
    "(bare)-[:TO]->(hub), "
    + ", ".join(
        f"(hub)-[:HOLDS {{{entries}}}]->(:Value {{n: {n}, {entries}}})"
        for n, entries in enumerate(_MAPS)
    )
)
BYTES = "CREATE (:Bytes {n: -3, bytes: $bytes})"
PARAMETERS = {"bytes": b"\x00\x7f\x80\xff"}
SCRIPT = ";\n".join([*SCHEMA, GRAPH, BYTES])


def contents(graph, ignored=()):
    """Its nodes and relationships with no ids. Texts tell 1 from 1.0, and equate two NaNs."""

    def maps(table, count):
        items = (sorted(each.items()) for each in table.maps(np.arange(count)))
        return [repr([item for item in each if item[0] not in ignored]) for each in items]

    nodes = [
        (tuple(sorted(graph.node_labels(node))), properties)
        for node, properties in enumerate(maps(graph.node_table, graph.node_count))
    ]
    relationships = [
        (graph.relationship_type(r), properties, *(nodes[n] for n in graph.relationship_ends(r)))
        for r, properties in enumerate(maps(graph.relationship_table, graph.relationship_count))
    ]
    return Counter(nodes), Counter(relationships)


def rules(graph):
    """Its indexes and constraints, but for the options that Neo4j fills in."""
    return sorted(repr({**rule, "options": None}) for rule in graph.schema)
