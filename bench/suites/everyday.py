"""Time the queries that applications send all day, each with many values, against Neo4j."""

from __future__ import annotations

import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import neo4j
import numpy as np

from bench.datasets import Dataset, Graph
from bench.graphs.social import social
from bench.peers.bolt import imported, mgmdb_server, neo4j_server, neo4j_store
from bench.race import CountsDifferError
from bench.report import milliseconds, save, table, targets, times
from bench.wire import Wire, wire_to

QUICK = {"scale": 0.02, "values": 50, "warm_up": 1.0}
GROUPED_TARGET = 5
WARM_UP_ROUNDS = 4
TURN = 50
"""How many values a server runs before the other has its turn."""

Values = dict[str, Any]


class Everyday(NamedTuple):
    name: str
    cypher: str
    share: float = 1.0
    """Of `--values`. A slow query runs with fewer."""
    grouped: bool = False


_PERSON = "MATCH (p:Person {id: $person})"
_TOP_TEN = "ORDER BY total DESC, key LIMIT 10"

QUERIES = [
    Everyday("Look-up by key", "MATCH (m:Message {id: $message}) RETURN m.content, m.length"),
    Everyday("Look-up of a whole node", f"{_PERSON} RETURN p"),
    Everyday("Look-up by name", "MATCH (t:Tag {name: $tag}) RETURN t.id"),
    Everyday(
        "One hop, to one row",
        "MATCH (:Message {id: $message})-[:HAS_CREATOR]->(p) RETURN p.id, p.firstName, p.lastName",
    ),
    Everyday("One hop", f"{_PERSON}-[:KNOWS]-(f) RETURN f.id, f.firstName, f.lastName"),
    Everyday(
        "One hop, the latest ten",
        f"{_PERSON}-[k:KNOWS]-(f) RETURN f.id AS id, k.creationDate AS since "
        "ORDER BY since DESC, id LIMIT 10",
    ),
    Everyday(
        "Two hops, counted", f"{_PERSON}-[:KNOWS]-()-[:KNOWS]-(f) RETURN count(DISTINCT f)", 0.5
    ),
    Everyday(
        "Two hops, filtered",
        f"{_PERSON}-[:KNOWS]-(f)-[:WORK_AT]->(c) WHERE f.gender = $gender "
        "RETURN DISTINCT c.id, c.name",
        0.5,
    ),
    Everyday(
        "Shortest path, its length",
        f"{_PERSON}, (q:Person {{id: $other}}), path = shortestPath((p)-[:KNOWS*]-(q)) "
        "RETURN length(path)",
    ),
    Everyday(
        "Shortest paths, their nodes",
        f"{_PERSON}, (q:Person {{id: $other}}), path = allShortestPaths((p)-[:KNOWS*]-(q)) "
        "RETURN [n IN nodes(path) | n.id]",
        0.5,
    ),
    Everyday(
        "Top ten friends of friends",
        f"{_PERSON}-[:KNOWS]-()-[:KNOWS]-(f) WHERE f <> p "
        f"RETURN f.id AS key, count(*) AS total {_TOP_TEN}",
        0.5,
        grouped=True,
    ),
    Everyday(
        "Top ten tags among friends",
        f"{_PERSON}-[:KNOWS]-()<-[:HAS_CREATOR]-(:Post)-[:HAS_TAG]->(t) "
        f"RETURN t.name AS key, count(*) AS total {_TOP_TEN}",
        0.1,
        grouped=True,
    ),
    Everyday(
        "Top ten authors, by a sum",
        "MATCH (m:Post)-[:HAS_CREATOR]->(p) WHERE m.length > $length "
        f"RETURN p.id AS key, sum(m.length) AS total {_TOP_TEN}",
        0.01,
        grouped=True,
    ),
    Everyday(
        "Top ten values of a property",
        "MATCH (m:Message) WHERE m.length > $length "
        f"RETURN m.length AS key, count(*) AS total {_TOP_TEN}",
        0.01,
        grouped=True,
    ),
]


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--scale", type=float, default=0.3, help="0.3 has 1.2 million nodes")
    parser.add_argument("--values", type=int, default=1_000, help="for each quick query")
    parser.add_argument("--warm-up", type=float, default=120.0, help="seconds for Neo4j's compiler")


def dataset_of(options: Namespace) -> Dataset:
    return social(options.scale, options.seed, properties=True)


def prepare(options: Namespace) -> None:
    neo4j_store(dataset_of(options))


class Rivals(NamedTuple):
    ours: Wire
    theirs: Wire
    drivers: tuple[neo4j.Driver, neo4j.Driver]
    our_process: int


@contextmanager
def rivals(dataset: Dataset) -> Iterator[Rivals]:
    """mgmdb and Neo4j, both serving the data set."""
    with (
        imported(dataset) as path,
        mgmdb_server(path) as (our_driver, process),
        neo4j_server(dataset) as their_driver,
        wire_to(our_driver) as ours,
        wire_to(their_driver) as theirs,
    ):
        yield Rivals(ours, theirs, (our_driver, their_driver), process)


def run(options: Namespace) -> str:
    dataset = dataset_of(options)
    graph = dataset.graph()
    draws = _Draws(graph, options.seed)
    seconds: dict[str, dict[str, list[float]]] = {}
    with rivals(dataset) as (ours, theirs, drivers, _):
        _warm_up(theirs, draws, options.warm_up)
        _warm_up(ours, draws, options.warm_up / 25)
        draws = _Draws(graph, options.seed + 1)  # The warm-up has drawn as many as it had time for.
        for query in QUERIES:
            print(f"everyday: {query.name}", file=sys.stderr)
            values = list(islice(draws.of(query), max(3, round(query.share * options.values))))
            seconds[query.name] = _race(query, values, {"mgmdb": ours, "neo4j": theirs})
            save(options.out, "everyday", seconds)
            _compare(query, values[: max(3, len(values) // 10)], *drivers)
    return (
        f"Our social network, with {graph.node_count:,} nodes and {graph.relationship_count:,} "
        "relationships. Each time is the geometric mean of round trips with different values, from "
        f"a bare socket, after Neo4j has run other values for {options.warm_up:.0f} s. Every "
        "answer's number of rows is compared, and a tenth of the answers in full.\n\n"
        + _report(seconds)
    )


class _Draws:
    """Values for parameters, from the graph."""

    def __init__(self, graph: Graph, seed: int) -> None:
        def column(label: str, key: str) -> Any:
            tables = (nodes.rows for nodes in graph.nodes if label in nodes.labels)
            return np.concatenate([rows[key].to_numpy() for rows in tables])

        self._random = np.random.default_rng(seed)
        self._choices = {
            "person": column("Person", "id"),
            "other": column("Person", "id"),
            "message": column("Message", "id"),
            "tag": column("Tag", "name"),
            "gender": column("Person", "gender"),
            "length": np.arange(120),
        }

    def of(self, query: Everyday) -> Iterator[Values]:
        choices = {name: each for name, each in self._choices.items() if f"${name}" in query.cypher}
        while True:
            values = {n: each.item(self._random.integers(len(each))) for n, each in choices.items()}
            if "other" not in values or values["other"] != values["person"]:
                yield values


def _warm_up(wire: Wire, draws: _Draws, seconds: float) -> None:
    """In rounds, so that the JVM compiles for the whole mix of queries."""
    for query in QUERIES * WARM_UP_ROUNDS:
        until = time.monotonic() + seconds / WARM_UP_ROUNDS / len(QUERIES)
        for values in draws.of(query):
            wire.run(query.cypher, values)
            if time.monotonic() > until:
                break


def _race(
    query: Everyday, values: list[Values], wires: Mapping[str, Wire]
) -> dict[str, list[float]]:
    """The servers take turns, so that a busy moment of the machine falls on both."""
    seconds: dict[str, list[float]] = {name: [] for name in wires}
    for start in range(0, len(values), TURN):
        rows = set()
        for name, wire in wires.items():
            answers = [wire.run(query.cypher, each) for each in values[start : start + TURN]]
            seconds[name] += [answer.seconds for answer in answers]
            rows.add(tuple(len(answer.records) for answer in answers))
        if len(rows) > 1:
            raise CountsDifferError(f"The numbers of rows differ, {rows}, for: {query.cypher}")
    return seconds


def _compare(query: Everyday, values: list[Values], *drivers: neo4j.Driver) -> None:
    for each in values:
        ours, theirs = (_rows(driver, query.cypher, each) for driver in drivers)
        if ours != theirs:
            raise CountsDifferError(
                f"The answers differ, {ours[:10]} and {theirs[:10]}, for {each}: {query.cypher}"
            )


def _rows(driver: neo4j.Driver, cypher: str, values: Values) -> list[str]:
    with driver.session(database="neo4j") as session:
        rows = [
            repr([sorted(cell.items()) if type(cell) is dict else cell for cell in row.values()])
            for row in session.run(cypher, values).data()
        ]
    return rows if "ORDER BY" in cypher else sorted(rows)


def _report(seconds: Mapping[str, Mapping[str, list[float]]]) -> str:
    rows, ratios = [], {}
    for query in QUERIES:
        ours, theirs = seconds[query.name]["mgmdb"], seconds[query.name]["neo4j"]
        ratios[query] = geometric_mean(theirs) / geometric_mean(ours)
        figures = [_time(geometric_mean(each)) for each in (ours, theirs)]
        both = times(ratios[query]), times(median(theirs) / median(ours))
        rows.append([query.name, f"{len(ours):,}", *figures, *both])
    least = min(ratios.values())
    least_grouped = min(ratio for query, ratio in ratios.items() if query.grouped)
    header = ["Query", "Values", "mgmdb", "Neo4j", "Times faster", "By medians"]
    goals = [
        ("No query slower than Neo4j", f"at least {times(least)} times", least >= 1),
        (
            f"Each top ten by group {GROUPED_TARGET} times faster",
            f"at least {times(least_grouped)} times",
            least_grouped >= GROUPED_TARGET,
        ),
    ]
    return f"{table(header, rows)}\n\n{targets(goals)}"


def _time(seconds: float) -> str:
    return f"{seconds * 1e6:.0f} µs" if seconds < 0.001 else milliseconds(seconds)
