"""Runs scripts for the tests, and makes random ones."""

import random

from mgmdb.ingest.script import ScriptRunner
from mgmdb.storage import write_memory


def last_rows(script, parameters=None, disabled=()):
    rows = ScriptRunner(parameters, frozenset(disabled)).run(script)
    return [tuple(row.values()) for row in rows]


def built(script, disabled=()):
    """The graph as sorted lines, one for each node and relationship."""
    runner = ScriptRunner(None, frozenset(disabled))
    runner.run(script)
    graph, _ = write_memory(runner.finish())
    nodes = [
        f"({_inside(graph.node_labels(id), graph.node_properties(id))})"
        for id in range(graph.node_count)
    ]
    lines = list(nodes)
    for id in range(graph.relationship_count):
        start, end = graph.relationship_ends(id)
        inside = _inside([graph.relationship_type(id)], graph.relationship_properties(id))
        lines.append(f"{nodes[start]}-[{inside}]->{'itself' if start == end else nodes[end]}")
    return sorted(lines)


def _inside(names, properties):
    entries = [f"{key}={value!r}" for key, value in sorted(properties.items())]
    return " ".join(filter(None, ["".join(f":{name}" for name in sorted(names)), *entries]))


# None of these depends on the order of its rows, which Cypher leaves open.
_STATEMENTS = """
CREATE (<a>)
CREATE (<a>)-<r>->(<b>), (a)<-<s>-(<c>)
CREATE (<a>)-<r>->(a)
MERGE (<a>) ON CREATE SET a.<key> = <value> ON MATCH SET a.<key> = <value>
MERGE (<a>)-<r>-<arrow>(<b>) ON MATCH SET r.seen = coalesce(r.seen, 0) + 1
MERGE (<a>)-<r>-<arrow>(<b>)-<s>-<arrow>(<c>) ON MATCH SET b.seen = coalesce(b.seen, 0) + 1
MERGE (<a>)-<r>-<arrow>(a) ON MATCH SET a:<label>
MATCH (<a>), (b:<label> {k: <value>}) WITH a, b LIMIT 1000 MERGE (a)-<r>->(b)
MATCH (<a>) MERGE (a)-<r>->(:Leaf {k: <value>})
MATCH (a:<label>), (b) WHERE a.k = <value> AND a.j = b.j AND a <> b MERGE (a)-<r>->(b)
MATCH (<a>)-<r>-<arrow>(<b>) SET r.n = coalesce(r.n, 0) + 1, a:<label>
MATCH (<a>) OPTIONAL MATCH (a)-<r>-<arrow>(<b>) WITH a, count(b) AS n SET a.<key> = n % 3
MATCH (<a>) SET a.<key> = COUNT { (a)-<r>-<arrow>() } % 3
MATCH (<a>) WHERE NOT (a)-[:<type>]->() SET a.<key> = <value>
MATCH (a) WHERE a.<key> > 0 SET a:<label>
MATCH (a:<label>|<label>) WHERE size(keys(a)) = 1 SET a += {<key>: <value>}
MATCH (a:!<label>) WITH count(a) AS n CREATE (:Tally {n: n})
MATCH ()-[r]->(b:<label>) WHERE r.<key> IS NULL WITH count(*) AS n CREATE (:Tally {n: n})
MATCH (<a>)-<r>-(<b>)-<s>-() WITH count(*) AS n CREATE (:Tally {n: n})
MATCH (<a>) REMOVE a:<label>, a.<key>
MATCH (<a>) SET a = {<key>: <value>}
MATCH (a:<label> {k: <value>}) DETACH DELETE a
MATCH (<a>)-<r>->() DELETE r
UNWIND [<value>, <value>, <value>] AS x MERGE (a:<label> {<key>: x}) SET a.n = 1
FOREACH (x IN [<value>, <value>] | MERGE (a:<label> {<key>: x}) MERGE (a)-<r>->(a))
UNWIND [1, 2] AS x CALL (x) { MATCH (a) WHERE a.n < 5 WITH count(*) AS n CREATE ({n: n, x: x}) }
CREATE (<a>) WITH a OPTIONAL MATCH (a)--(b) WITH a, count(b) AS n SET a.n = n
""".strip().splitlines()


def random_statements(seed, count):
    generator = random.Random(seed)
    choose = generator.choice

    def properties():
        return choose(["", "", " {<key>: <value>}", " {k: <value>, j: <value>}"])

    def node(name):
        return name + choose(["", ":<label>", ":<label>", ":A:B"]) + properties()

    holes = {
        **{name: lambda name=name: node(name) for name in "abc"},
        **{name: lambda name=name: f"[{name}:<type>{choose(['', properties()])}]" for name in "rs"},
        "arrow": lambda: choose(["", ">"]),
        "label": lambda: choose("AB"),
        "type": lambda: choose("TU"),
        "key": lambda: choose("kj"),
        "value": lambda: choose(["0", "1", "1", "1", "2", "'1'", "true", "[1]", "1.5"]),
    }
    statements = []
    for number in range(count):
        text = choose(_STATEMENTS[:3] if number < 4 else _STATEMENTS)
        for name, fill in holes.items():
            while f"<{name}>" in text:
                text = text.replace(f"<{name}>", fill(), 1)
        statements += [text] * choose([1, 1, 1, 3])
    return statements
