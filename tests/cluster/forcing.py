"""Sends every match to a cluster, however small the graph, and compares it with threads."""

import math
from contextlib import ExitStack
from dataclasses import dataclass
from random import Random
from unittest.mock import patch

import numpy as np

import mgmdb
from bench.simulation import opened_on
from compat.generator.patterns import RandomPattern
from compat.generator.runs import CASES_PER_GRAPH
from compat.graphs import PLAIN_PROPERTIES, random_graph
from mgmdb.cluster import dispatch
from mgmdb.match import search
from mgmdb.match.agenda import Outcome
from mgmdb.match.batches import Batch
from mgmdb.match.counting import passes
from mgmdb.match.stage_job import StageJob
from mgmdb.storage import Graph, GraphData, write_file
from tests.match.counting import forcing

TRIANGLE = "MATCH (a)-[r]->(b)-->(c)-->(a) "
SQUARE = "MATCH (a)-->(b)-->(c)-->(d)-->(a) "
PARAMETERS = {"age": 20, "names": ["p1", "p2", "p3", "p5"], "w": 3}
QUERIES = [
    TRIANGLE + "RETURN a.uid, b.uid, c.uid, r.w",
    TRIANGLE + "RETURN count(*)",
    TRIANGLE + "RETURN a.name, count(*)",
    TRIANGLE + "RETURN a.name, c.age, count(*)",
    TRIANGLE + "RETURN DISTINCT b.name",
    TRIANGLE + "WHERE r.w > $w AND b.age < $age AND c.name IN $names RETURN a.uid, b.uid",
    TRIANGLE + "WHERE r.w % 2 = 0 AND c.age % 3 = 1 RETURN count(*)",
    TRIANGLE + "WHERE a.age > b.age + $w RETURN c.name, count(*)",
    SQUARE + "RETURN b.uid, count(*)",
    SQUARE + "WHERE a.age + b.age > c.age + d.age + $w RETURN count(*)",
    SQUARE + "WHERE a.age > c.age OR b.name = d.name OR a = c RETURN a.uid, d.uid",
    SQUARE + "WHERE a.age + c.age + b.age > 9 AND (a.age + d.age) % 3 = 0 RETURN d.name, count(*)",
    # This divides by zero, but only where the rest of the pattern has no match.
    "MATCH (a)-->(b)-->(c)-[r]->(d) WHERE 9 / (a.age - b.age + c.uid) > 0 AND r.w + d.age < 0 "
    "RETURN count(*)",
    "MATCH (a) WHERE EXISTS { (a)-->(b)-->(c)-->(a) WHERE b.age = c.age + 7 } RETURN a.uid",
    "UNWIND [1, 7] AS x " + TRIANGLE + "WHERE a.age = b.age + x RETURN x, count(*)",
    "MATCH (a {uid: 0})-->(b)-->(c)-->(d)-->(a) RETURN count(*)",
    "MATCH (a)-[r]->(b)-[s]->(c)-->(d) WHERE r.w < $w AND s.w <> 2 RETURN d.name, count(*)",
    "MATCH (a) RETURN a.uid, COUNT { (a)-->(b)-->(c)-->(a) }",
    "MATCH (a) WHERE EXISTS { (a)-[{w: 1}]->(b)-[{w: 2}]->(c)-->(a) } RETURN a.uid",
    "MATCH (a)-->(b) OPTIONAL MATCH (b)-[{w: 1}]->(c) RETURN count(*)",
]


def patched(*patches):
    stack = ExitStack()
    for each in patches:
        stack.enter_context(patch.object(*each))
    return stack


def at_once(*patches):
    """With no regard to cost, and no head start."""
    return patched(
        (dispatch, "LEAST_COST", -math.inf),
        (dispatch, "HEAD_START", 0),
        (search, "FIRST_EFFORT", 1),
        (search, "EFFORT_PER_SEED", 0),
        *patches,
    )


def in_tiny_tasks(effort):
    return at_once(
        (search, "MORSEL_EFFORT", effort),
        (passes, "MORSEL_EFFORT", effort),
        (dispatch, "_allowance", lambda age, cores: 1e-9),
    )


def with_no_first_look():
    """A search begins on the caller's thread, and on a tiny graph it may end there too."""
    plain = StageJob.search

    def put_off(job, kernels, morsel, effort, capacity):
        if effort:
            return plain(job, kernels, morsel, effort, capacity)
        slots = job._blueprint.outputs
        return Outcome(Batch(slots, np.empty((len(slots), 0), np.int32), None), morsel, 0)

    return patched((search, "FIRST_EFFORT", 0), (StageJob, "search", put_off))


class Watched:
    """A connection whose tasks are counted."""

    def __init__(self, connection):
        self.connection = connection
        self.tasks = self.rows = 0

    def __getattr__(self, name):
        return getattr(self.connection, name)

    def submit(self, shared, task):
        self.tasks += 1
        return self.connection.submit(shared, task)

    def wait(self, tickets, seconds):
        reports = self.connection.wait(tickets, seconds)
        for _, report in reports:
            parts = getattr(report, "result", ())
            self.rows += sum(len(part) for part in parts if isinstance(part, Batch))
        return reports

    def give_up(self, reason):
        raise AssertionError(f"The cluster was given up: {reason}")


def saved(path, nodes, relationships):
    write_file(GraphData.from_rows(nodes, relationships), path, overwrite=True)
    return Graph.open(path)


def crowd(path, size, degree, seed=0):
    """Node 0 is a hub, and some relationships are parallel."""
    random = Random(seed)
    nodes = [(["P"], {"uid": n, "age": n * 7 % 50, "name": f"p{n % 13}"}) for n in range(size)]
    ends = [(random.randrange(size), random.randrange(size)) for _ in range(size * degree)]
    ends += [pair for n in range(1, size) for pair in [(0, n), (n, 0)]]
    return saved(path, nodes, [(a, "R", b, {"w": random.randrange(10)}) for a, b in ends])


def answer(database, text, parameters=None, **options):
    try:
        return [repr(record.values()) for record in database.query(text, parameters, **options)]
    except mgmdb.QueryError as error:
        return error.code


@dataclass
class Tally:
    queries: int = 0
    on_the_cluster: int = 0
    """The others need no search: a domain is empty, or they only list nodes."""
    tasks: int = 0


def compare_patterns(connection, folder, graphs, strain, seed=0):
    """The differential suite's patterns: the same rows, in the same order. On every other graph,
    whatever can be counted in passes is. Any that matches a relationship has to use the cluster.
    """
    tally, watched = Tally(), Watched(connection)
    for graph_number in graphs:
        small = random_graph(Random(f"graph {seed} {graph_number}"), PLAIN_PROPERTIES)
        graph = saved(folder / f"{graph_number}.mgm", small.nodes, small.relationships)
        local, remote = mgmdb.Database(graph), opened_on(watched, graph)
        for number in range(graph_number * CASES_PER_GRAPH, (graph_number + 1) * CASES_PER_GRAPH):
            random = Random(f"patterns {seed} {number}")
            pattern = RandomPattern(random, small)
            counting = pattern.count()
            ((count,),) = mgmdb.Database(graph).query(str(counting), counting.parameters)
            queries = [counting, pattern.rows(count), *[pattern.projection()] * (0 < count < 1000)]
            for query in queries:
                before = watched.tasks
                with forcing.forced() if graph_number % 2 else ExitStack():
                    expected = answer(local, str(query), query.parameters, threads=2)
                    with strain(random, count), with_no_first_look():
                        assert answer(remote, str(query), query.parameters) == expected, str(query)
                if count and "]-" in str(counting) and "LIMIT" not in str(query):
                    assert watched.tasks > before, f"It stayed on this machine: {query}"
                tally.queries += 1
                tally.on_the_cluster += watched.tasks > before
    tally.tasks = watched.tasks
    return tally
