"""Time the build from source, the server's start, and its first look-up on a large graph."""

import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import numpy as np

from bench.datasets import Dataset, Graph, cached_dataset
from bench.graphs.synthetic import labelled_graph
from bench.peers.bolt import imported, mgmdb_server
from bench.race import CountsDifferError
from bench.report import milliseconds, table
from compat.neo4j_server import connect, run_tool
from mgmdb.pytest_plugin import serve

CHECKOUT = Path(__file__).parents[2]
RELATIONSHIPS_PER_NODE = 5
TEST_SERVERS, SCRIPT_NODES, SCRIPT_RELATIONSHIPS = 20, 170, 250
QUICK = {"relationships": 500_000, "starts": 2, "no_build": True}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--relationships", type=int, default=10_000_000)
    parser.add_argument("--starts", type=int, default=5)
    parser.add_argument("--no-build", action="store_true")


def prepare(options: Namespace) -> None:
    _random_dataset(options.relationships, options.seed)


def run(options: Namespace) -> str:
    dataset = _random_dataset(options.relationships, options.seed)
    graph = dataset.graph()
    keys = np.random.default_rng(options.seed).integers(graph.node_count, size=options.starts)
    rows = []
    if not options.no_build:
        seconds = f"{_build_seconds():.0f} s"
        rows.append(["Build a wheel from a clean copy of the last commit (once)", seconds, seconds])
    with imported(dataset) as path:
        ready, memory, look_up, hop = zip(*(_start(path, graph, int(k)) for k in keys), strict=True)
    up, answered, again = zip(*_test_servers(options.seed), strict=True)
    rows += [
        ["From `mgmdb serve` to the answer of `RETURN 1`", *_times(ready)],
        ["Resident memory then", *(f"{summary(memory):.0f} MB" for summary in (median, max))],
        ["First look-up by key", *_times(look_up)],
        ["First hop from that node", *_times(hop)],
        [
            f"In pytest, from a new script of {SCRIPT_NODES} nodes and {SCRIPT_RELATIONSHIPS} "
            "relationships to a listening server",
            *_times(up),
        ],
        ["And on to a new driver's first answer", *_times(answered)],
        ["From a script that an earlier test used, to that answer", *_times(again)],
    ]
    return (
        f"A random graph of {graph.node_count:,} nodes and {graph.relationship_count:,} "
        f"relationships, in the system's file cache; {options.starts} starts.\n\n"
    ) + table(["", "Median", "Worst"], rows)


def _times(seconds: tuple[float, ...]) -> list[str]:
    return [milliseconds(median(seconds)), milliseconds(max(seconds))]


def _random_dataset(relationships: int, seed: int) -> Dataset:
    def generate() -> Graph:
        random, nodes = np.random.default_rng(seed), relationships // RELATIONSHIPS_PER_NODE
        sources, targets = random.integers(nodes, size=(2, relationships))
        labels, types = random.integers(4, size=nodes), random.integers(4, size=relationships)
        return labelled_graph(labels, sources, targets, types)

    return cached_dataset(f"random-links-{relationships}-{seed}", generate)


def _build_seconds() -> float:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run_tool(["git", "clone", "--quiet", CHECKOUT, "source"], folder)
        start = time.perf_counter()
        run_tool([sys.executable, "-m", "pip", "wheel", "--no-deps", "./source"], folder)
        return time.perf_counter() - start


def _test_servers(seed: int) -> list[tuple[float, float, float]]:
    """What the pytest fixture does, after a first time that loads the engine."""
    random = np.random.default_rng(seed)
    scripts = [_script(random) for _ in range(1 + TEST_SERVERS)]
    return [(*_test_server(script), _test_server(script)[1]) for script in scripts][1:]


def _test_server(script: str) -> tuple[float, float]:
    """Seconds until it listens, and until it has answered."""
    with ExitStack() as stack:
        start = time.perf_counter()
        uri = serve(stack, script)
        up = time.perf_counter() - start
        stack.enter_context(connect(uri)).execute_query("RETURN 1")
        return up, time.perf_counter() - start


def _script(random: np.random.Generator) -> str:
    """Every node and relationship spelled out, as in Neo4j's movie graph, and about as many."""
    years = random.integers(1930, 2000, SCRIPT_NODES)
    ends = random.integers(SCRIPT_NODES, size=(SCRIPT_RELATIONSHIPS, 2))
    nodes = [f"(p{i}:Person {{name: 'Person {i}', born: {year}}})" for i, year in enumerate(years)]
    links = [f"(p{a})-[:KNOWS {{from: ['School {a + b}']}}]->(p{b})" for a, b in ends]
    return "\n".join(f"CREATE {pattern}" for pattern in nodes + links)


def _start(path: Path, graph: Graph, key: int) -> tuple[float, float, float, float]:
    """Seconds until the first answer, megabytes then, and seconds for a look-up and for a hop."""
    node = f"(n:{graph.nodes[graph.table_of[key]].labels[0]} {{id: $key}})"
    degree = sum(int((t.rows["source"].to_numpy() == key).sum()) for t in graph.relationships)
    start = time.perf_counter()
    with mgmdb_server(path) as (driver, process), driver.session(database="neo4j") as session:

        def timed(text: str, expected: int) -> float:
            sent = time.perf_counter()
            if (value := session.run(text, key=key).single(strict=True)[0]) != expected:
                raise CountsDifferError(f"{text} gave {value}, not {expected}")
            return time.perf_counter() - sent

        timed("RETURN 1", 1)
        ready = time.perf_counter() - start
        kibibytes = int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(process)]))
        look_up = timed(f"MATCH {node} RETURN n.id", key)
        hop = timed(f"MATCH {node}-->(m) RETURN count(m.id)", degree)
    return ready, kibibytes * 1024 / 1e6, look_up, hop
