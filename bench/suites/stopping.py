"""Cancel long queries at several moments, and time how soon each one stops."""

import threading
import time
from argparse import ArgumentParser, Namespace
from typing import NamedTuple

import networkx
import numpy as np
import pyarrow

import mgmdb
from bench.report import milliseconds, table, targets
from mgmdb.context import QueryContext
from mgmdb.engine import Engine

QUICK = {"moments": [0.1]}
GOAL_SECONDS = 0.25
TICK_SECONDS = 0.001

_MANY = "UNWIND range(1, 20000000) AS i"
_SHARED = "reduce(list = [], i IN range(1, 40) | [list, list])"


def _regular_graphs(count: int, size: int) -> str:
    """nauty takes very long to tell them apart."""
    parts = [networkx.random_regular_graph(3, size, seed=seed) for seed in range(count)]
    return ", ".join(f"(n{a})--(n{b})" for a, b in networkx.disjoint_union_all(parts).edges)


QUERIES = {
    "Parsing": f"RETURN [{', '.join(f'{i} + $x' for i in range(90_000))}]",
    "Planning": f"MATCH {'--'.join(f'(n{i})' for i in range(100))}--(n0) RETURN count(*)",
    "Automorphisms": f"CYPHER match=occurrences MATCH {_regular_graphs(20, 10)} RETURN count(*)",
    "Matching": "MATCH (a)--(b)--(c)--(d)--(e)--(a) WHERE a.x + c.x = -e.x - 1 RETURN a",
    "Counting": "MATCH (a)--(b)--(c)--(d)--(e)--(f)--(g)--(a), (a)--(d), (b)--(f) RETURN count(*)",
    "Trails": "MATCH p = (a {x: 0})-[*]->(b) RETURN count(p)",
    "Shortest paths": "MATCH p = ALL SHORTEST (a)-[*]-(b) RETURN sum(length(p))",
    "A product with no rows": "MATCH (a), (b), (c) WHERE a.x + b.x + c.x < 0 RETURN a",
    "UNWIND": "UNWIND range(1, 100000000000) AS i RETURN max(i)",
    "Sorting numbers": f"{_MANY} WITH i ORDER BY i * 7919 % 1000003 / 7.0, -i RETURN sum(i)",
    "Sorting strings": "UNWIND range(1, 900000) AS i RETURN i ORDER BY toString(i * 7919 % 999983)",
    "Grouping": f"{_MANY} WITH i, i % 3 AS j, avg(i) AS mean RETURN sum(mean)",
    "DISTINCT lists": f"{_MANY} RETURN count(DISTINCT [i, 'x'])",
    "collect": f"{_MANY} UNWIND [1, 2, 3] AS j RETURN size(collect(i + j))",
    "Percentile": f"{_MANY} RETURN percentileCont(i * 7919 % 1000003, 0.5)",
    "range": "RETURN size(range(1, 60000000) + 1)",
    "Comprehensions": "RETURN [i IN range(1, 100000) | [j IN range(1, 100000) WHERE j = i]]",
    "reduce": "RETURN size(reduce(list = [], i IN range(1, 10000000) | list + i))",
    "IN": f"WITH range(1, 5000000) AS list {_MANY} WITH i WHERE -i IN list RETURN i",
    "Equality": f"RETURN {_SHARED} = {_SHARED}",
    "Regular expression": f"RETURN '{'a' * 80}!' =~ '(a|aa)+\\\\1\\\\1b?'",
}


class Stop(NamedTuple):
    delay: float | None
    """From the cancel to the end of the query. None if it had ended before."""
    stall: float
    """The longest that another thread was kept waiting."""


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--moments", type=float, nargs="+", default=[0.1, 0.5, 1.5], help="seconds into a query"
    )
    parser.add_argument("--only", nargs="+", choices=QUERIES, default=list(QUERIES))


def run(options: Namespace) -> str:
    rows, worst = [], 0.0
    with _random_graph(options.seed) as database:
        for name in options.only:
            stops = [_stop(Engine(database.graph), QUERIES[name], at) for at in options.moments]
            delays = [stop.delay for stop in stops if stop.delay is not None]
            worst = max([worst, *delays])
            slowest = milliseconds(max(delays)) if delays else "-"
            rows.append(
                [name, str(len(delays)), slowest, milliseconds(max(s.stall for s in stops))]
            )
    moments = ", ".join(map(str, options.moments))
    return (
        f"Each query runs in process, and is cancelled after {moments} s. A stall is the longest "
        "wait of a second thread that wakes every millisecond, until the query's memory is freed."
        "\n\n"
        + table(["Query", "Runs still going", "Slowest stop", "Longest stall"], rows)
        + "\n\n"
        + targets([("Every query stops within 250 ms", milliseconds(worst), worst <= GOAL_SECONDS)])
    )


def _random_graph(seed: int, nodes: int = 5000, relationships: int = 150_000) -> mgmdb.Database:
    sources, targets = np.random.default_rng(seed).integers(nodes, size=(2, relationships))
    return mgmdb.from_tables(
        pyarrow.table({"id": np.arange(nodes), "x": np.arange(nodes)}),
        pyarrow.table({"source": sources, "target": targets}),
    )


def _stop(engine: Engine, text: str, moment: float) -> Stop:
    context = QueryContext({"x": 1})
    stopped: list[float] = []
    failures: list[Exception] = []

    def read() -> None:
        try:
            for _ in engine.run(text, context).batches:
                pass
        except mgmdb.QueryTerminatedError:
            stopped.append(time.perf_counter())
        except Exception as failure:
            failures.append(failure)

    reader = threading.Thread(target=read, daemon=True)
    now = time.perf_counter()
    # The delay counts from when the cancel was due: a query that holds the GIL puts it off.
    due, stall = now + moment, 0.0
    reader.start()
    while reader.is_alive() or any(t.name == "mgmdb-freeing" for t in threading.enumerate()):
        time.sleep(TICK_SECONDS)
        before, now = now, time.perf_counter()
        stall = max(stall, now - before - TICK_SECONDS)
        if now >= due:
            context.cancel()
    if failures:
        raise failures[0]
    return Stop(stopped[0] - due if stopped else None, stall)
