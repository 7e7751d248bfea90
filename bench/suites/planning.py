"""Time the parsing and planning of patterns that mgmdb has not seen before."""

import math
import time
from argparse import ArgumentParser, Namespace
from statistics import mean, median

import mgmdb
from bench.graphs.synthetic import NETWORKS
from bench.peers.bolt import imported
from bench.peers.peer import Query
from bench.report import milliseconds, table
from bench.suites.synthetic import SMALL_GRAPHS, add_workload_options, dataset, workload

QUICK = SMALL_GRAPHS | {"patterns": 100}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--graph", choices=NETWORKS, default="uniform-10-2")
    add_workload_options(parser, patterns=200)


def prepare(options: Namespace) -> None:
    dataset(NETWORKS[options.graph], options)


def run(options: Namespace) -> str:
    network = NETWORKS[options.graph]
    patterns = workload(network, options, cut_off=math.inf)
    with imported(patterns.dataset) as path, mgmdb.open(path) as database:

        def plan(query: Query) -> float:
            # The matcher works out its domains and order when first asked, as EXPLAIN does.
            start = time.perf_counter()
            list(database.query(f"EXPLAIN {query.cypher}"))
            return time.perf_counter() - start

        for query in patterns.warm_up:
            plan(query)
        seconds = [plan(query) for query in patterns.queries.values()]
    figures = [milliseconds(summary(seconds)) for summary in (mean, median, max)]
    return (
        "The time of EXPLAIN, in process: parsing, checking, planning and describing.\n\n"
        + table(
            ["Graph", "Patterns", "Mean", "Median", "Slowest"],
            [[str(network), str(len(seconds)), *figures]],
        )
    )
