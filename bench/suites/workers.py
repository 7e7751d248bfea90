"""Count the short queries that one worker serves in a second, and that two do."""

import selectors
import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice, product
from statistics import geometric_mean
from typing import NamedTuple

import neo4j

from bench.lookups import KINDS, NETWORK, Lookup, add_graph_options, check, lookups, prepare
from bench.peers.bolt import imported, mgmdb_server
from bench.report import save, table, targets, times
from bench.wire import Wire, wire_to

__all__ = ["QUICK", "configure", "prepare", "run"]

QUICK = {"nodes": 2_000, "degree": 30, "seconds": 0.3, "runs": 1}
GAIN_WANTED = 1.6
CONNECTIONS_FOR_A_WORKER = 1, 2, 4
BATCH = 16
"""Queries in one write. Sent singly, they would cost the client much of a core."""
WARM_UP_SECONDS = 0.2


class Rate(NamedTuple):
    per_second: float
    connections: int
    client_cores: float


def configure(parser: ArgumentParser) -> None:
    add_graph_options(parser)
    parser.add_argument("--seconds", type=float, default=1.0, help="of one run")
    parser.add_argument("--runs", type=int, default=2, help="the best is kept")


def run(options: Namespace) -> str:
    dataset = prepare(options)
    best: dict[str, list[Rate]] = {}
    with (
        imported(dataset) as path,
        mgmdb_server(path) as (one, _),
        mgmdb_server(path, "--workers=2") as (two, _),
    ):
        for kind in KINDS:
            print(f"workers: {kind}", file=sys.stderr)
            queries, servers = lookups(dataset, kind, options.seed), {1: one, 2: two}
            rates: dict[int, list[Rate]] = {workers: [] for workers in servers}
            for workers, driver in servers.items():
                _rate(driver, workers, queries, WARM_UP_SECONDS)
            for _, each, workers in product(range(options.runs), CONNECTIONS_FOR_A_WORKER, servers):
                rate = _rate(servers[workers], each * workers, queries, options.seconds)
                rates[workers].append(rate)
            best[kind] = [max(each) for each in rates.values()]
            save(options.out, "workers", best)
    return (
        f"Short queries on {NETWORK}, from one thread that sends {BATCH} at a time on each "
        f"connection and checks every answer. Each figure is the best of {options.runs} runs of "
        f"{options.seconds:g} s with each of {CONNECTIONS_FOR_A_WORKER} connections for a worker. "
        "The client shares the machine.\n\n" + _report(best)
    )


def _rate(
    driver: neo4j.Driver, connections: int, queries: Iterator[Lookup], seconds: float
) -> Rate:
    with ExitStack() as stack:
        wires = [stack.enter_context(wire_to(driver)) for _ in range(connections)]
        selector = stack.enter_context(selectors.DefaultSelector())
        start, start_cpu, done = time.perf_counter(), time.process_time(), 0
        asked = {wire: _ask(wire, queries) for wire in wires}
        for wire in wires:
            selector.register(wire, selectors.EVENT_READ, wire)
        while (taken := time.perf_counter() - start) < seconds:
            for key, _ in selector.select():
                wire = key.data
                check(asked[wire], wire.receive(BATCH))
                asked[wire] = _ask(wire, queries)
                done += BATCH
        rate = Rate(done / taken, connections, (time.process_time() - start_cpu) / taken)
        for wire in wires:  # Or the server would still be busy in the next run.
            check(asked[wire], wire.receive(BATCH))
        return rate


def _ask(wire: Wire, queries: Iterator[Lookup]) -> list[Lookup]:
    batch = list(islice(queries, BATCH))
    wire.send((query.text, query.parameters) for query in batch)
    return batch


def _report(best: dict[str, list[Rate]]) -> str:
    gains = {kind: two.per_second / one.per_second for kind, (one, two) in best.items()}
    rows = [
        [
            kind,
            *(f"{rate.per_second:,.0f} ({rate.connections})" for rate in rates),
            times(gains[kind]),
            f"{rates[1].client_cores:.2f}",
        ]
        for kind, rates in best.items()
    ]
    header = ["Queries a second (connections)", "One worker", "Two", "Ratio", "Client's cores"]
    gain = geometric_mean(gains.values())
    goal = f"Two workers serve {GAIN_WANTED} times the queries of one"
    return f"{table(header, rows)}\n\n{targets([(goal, times(gain), gain >= GAIN_WANTED)])}"
