"""Sound databases to damage, and queries that reach every kernel and every array."""

import contextlib
from pathlib import Path
from random import Random

from mgmdb.bolt.packer import Packer
from mgmdb.bolt.protocol import Dialect
from mgmdb.bolt.records import column_writers
from mgmdb.bolt.writers import write_records
from mgmdb.context import QueryContext
from mgmdb.storage import GraphData, write_file

EVERY_VALUE = Path(__file__).parents[1] / "storage/formats/version_1.mgm"

COUNTS = [
    "MATCH (a:Crowd)-[:NEXT]->(b:Crowd)-[:NEXT]->(c) RETURN count(*)",
    "MATCH (a:Value)<-[:HOLDS]-(b:Value)<--(c)<--(d) RETURN count(*)",
    "MATCH (a)-[:NEXT]->(b)-[:NEXT]->(c), (a)-[:NEXT]->(c) RETURN count(*)",
    "MATCH (a:Crowd)--(b)--(c:Crowd)--(a) RETURN count(*)",
    "MATCH (a:Crowd)-[:NEXT]->(b)<-[:TO]-(c)-[:NEXT]->(d)<-[:NEXT]-(a) RETURN count(*)",
    "MATCH (a)-->(b:Crowd) OPTIONAL MATCH (b)-[:TO]->(c) RETURN count(*)",
    "MATCH (a)-[r:NEXT]->(b)-[:NEXT]->(c) WHERE r.w < 3 AND c.n > 101 RETURN count(*)",
    "MATCH (a)-[:NEXT]->(b)<-[:NEXT]-(c) WHERE b.n IN range(90, 150) RETURN count(*)",
    "MATCH (a) WHERE a.third >= 't2' OR a.millis = 4000 OR a.rare = 0 RETURN count(*)",
    "MATCH (a:Crowd) WHERE NOT (a)<-[:NEXT]-() RETURN count(*)",
    "MATCH (a:Crowd)-[:TO]->(b:Crowd)<-[:HOLDS]-(c:Crowd)-[:NEXT]->(d:Crowd) RETURN count(*)",
    "MATCH (a:Crowd)-[:HOLDS]->(b:Crowd)-[:TO]->(c:Crowd)<-[:NEXT]-(a) RETURN count(*)",
    "MATCH (a {n: 104})-[*1..3]-(b) RETURN count(*)",
]
QUERIES = [
    *COUNTS,
    "MATCH (a) RETURN a",
    "MATCH (a)<-[r]-(b:Value) RETURN r, a.string, a.date, a.datetime, a.mixed",
    "MATCH (a:Crowd)<-[:NEXT]-()<-[:NEXT]-() RETURN a.third, count(*) ORDER BY a.third",
    "MATCH p = (a)-[:NEXT]->(b)-[:NEXT]->(c)<-[:NEXT]-(a) WHERE a.n > 100 RETURN p LIMIT 200",
    "MATCH (a)-[r]->(b) WHERE r.w = 2 RETURN a.n, type(r), labels(b), startNode(r).n",
    "MATCH (a), (b {n: 104}) MATCH p = shortestPath((a)-[*0..]->(b)) RETURN p",
    "MATCH p = SHORTEST 3 (a {n: 109})-[:NEXT|TO]->+(b {n: 112}) RETURN p",
    "MATCH (a:Value) MATCH (b {string: a.string}), (c {integer: a.integer}) RETURN b.n, c.n",
    "UNWIND range(0, 199) AS n MATCH (a {n: n}) RETURN a.same, a.decimal, a.boolean",
    "MATCH (a) WHERE a.float > -1.0 OR a.decimal < 9 OR a.string STARTS WITH 'é' RETURN a.n",
    "MATCH (a:Value) UNWIND keys(a) AS k RETURN toStringOrNull(a[k]) ORDER BY a[k], a.n, k",
    "MATCH (a:Value) RETURN a.date.year, a.time.hour, a.datetime.week, a.duration.days, a.point.x",
    "CALL db.schema.nodeTypeProperties()",
    "CALL db.schema.relTypeProperties()",
    "CALL db.schema.visualization()",
    "CALL apoc.meta.data()",
    "CALL apoc.schema.nodes()",
    "SHOW CONSTRAINTS YIELD name, type, createStatement",
    "SHOW INDEXES YIELD name, type, createStatement",
]


def dense(folder, seed):
    """The bytes of a graph with hubs. All seeds give the same counts, so arrays can be swapped.

    The seed also says which labels each type joins, and which type has parallel relationships.
    """
    random = Random(seed)
    labels = [["Crowd"]] * 70 + [["Value"]] * 20 + [[]] * 10
    nodes = [(each, {"n": 100 + n, "third": f"t{n % 7}"}) for n, each in enumerate(labels)]
    relationships = []
    for number, name in enumerate(["NEXT", "TO", "HOLDS"]):
        sources, targets = (range(random.choice([70, 90, 100])) for _ in "st")
        pairs = [(a, b) for a in sources for b in targets if a < 8 or random.random() < 0.05]
        choose = random.choices if number == seed % 3 else random.sample
        relationships += [(a, name, b, {"w": b % 5}) for a, b in choose(pairs, k=400)]
    path = Path(folder, f"dense-{seed}.mgm")
    write_file(GraphData.from_rows(nodes, relationships), path)
    return path.read_bytes()


def records(engine, query, disabled=()):
    """The answer, as the bytes that a Bolt client would get."""
    context = QueryContext(threads=1, disabled=frozenset(disabled))
    packer = Packer(Dialect())
    with contextlib.closing(engine.run(query, context).batches) as batches:
        for batch in batches:
            writers = column_writers(batch, Dialect(), vectors=True)
            write_records(packer, writers, 0, batch.size, 1 << 30)
    return bytes(packer.take())
