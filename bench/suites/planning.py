"""Time the parsing and planning of patterns that mgmdb has not seen before."""

import time
from argparse import ArgumentParser, Namespace
from statistics import mean, median

import mgmdb
from bench.peers import imported
from bench.report import milliseconds, table
from bench.suites.synthetic import add_workload_options, workload
from bench.synthetic import NETWORKS


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--graph", choices=NETWORKS, default="uniform-10-2")
    add_workload_options(parser, patterns=400)


def run(options: Namespace) -> str:
    network = NETWORKS[options.graph]
    patterns = workload(network, options)
    with imported(patterns.dataset) as path, mgmdb.open(path) as database:

        def plan(text: str) -> float:
            # The matcher works out its domains and order when first asked, as EXPLAIN does.
            start = time.perf_counter()
            list(database.query(f"EXPLAIN {text}"))
            return time.perf_counter() - start

        for text in patterns.warm_up:
            plan(text)
        seconds = [plan(text) for text in patterns.queries]
    figures = [milliseconds(summary(seconds)) for summary in (mean, median, max)]
    return (
        "The time of EXPLAIN, in process: parsing, checking, planning and describing.\n\n"
        + table(
            ["Graph", "Patterns", "Mean", "Median", "Slowest"],
            [[str(network), str(len(seconds)), *figures]],
        )
    )
