"""Count the paper's patterns on its synthetic graphs, on each peer."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from dataclasses import replace

from bench.datasets import Dataset
from bench.graphs.synthetic import NETWORKS, Network
from bench.lineup import CLIENTS, add_race_options, chosen_peers, load, samples, versions
from bench.patterns import PatternSampler, named
from bench.peers.bolt import Mgmdb, driver_counter
from bench.peers.peer import DRIVEN, OURS
from bench.race import Case, Workload, race, verified
from bench.report import milliseconds, table, targets, times
from bench.standings import (
    Target,
    by_graph,
    fastest,
    lead,
    losses,
    mean_seconds,
    ratio,
    rivals,
    standings,
)

EMBEDDED = ("DuckDB", "Ladybug", "ArcadeDB")
IN_THE_DRIVER = Mgmdb(driver_counter)
SAMPLES = (
    "neo4j=3 ladybug=3 arcadedb=3 duckdb=12 duckdb@uniform-10-2=24 "
    # Where the peers come closest, three patterns say too little.
    "ladybug@uniform-2-10=12 arcadedb@uniform-2-10=12 "
    "duckdb@uniform-10-10=24 ladybug@uniform-10-10=12 arcadedb@uniform-10-10=12"
)
SMALL_GRAPHS = {"nodes": 2_000, "degree": 30, "sizes": [3, 4, 5, 6], "warm_up": 50}
QUICK = SMALL_GRAPHS | {
    "graphs": ["uniform-10-2"],
    "warm_up": 5,
    "sizes": [3, 4, 5],
    "patterns": 12,
    "cut_off": 2.0,
    "sample": [],
    "rounds": 1,
}


def add_workload_options(parser: ArgumentParser, patterns: int) -> None:
    parser.add_argument("--nodes", type=int, default=10_000)
    parser.add_argument("--degree", type=int, default=100, help="edges that each node brings")
    parser.add_argument("--sizes", type=int, nargs="+", default=range(3, 9), help="pattern nodes")
    parser.add_argument("--patterns", type=int, default=patterns, help="for each graph")
    parser.add_argument("--warm-up", type=int, default=300, help="other patterns, run before")


def dataset(network: Network, options: Namespace) -> Dataset:
    return network.dataset(options.nodes, options.degree, options.seed)


def workload(network: Network, options: Namespace, cut_off: float) -> Workload:
    data = dataset(network, options)
    sampler = PatternSampler(data.graph(), options.seed)
    patterns = sampler.patterns(options.sizes, options.patterns)
    # Small ones, so that a slow peer gets through many before its time to warm up is over.
    warm_up = sampler.patterns([2, 3, 4], options.warm_up)
    return Workload(str(network), data, named(patterns), warm_up, cut_off)


def described(options: Namespace) -> str:
    edges = (options.nodes - options.degree) * options.degree
    return (
        f"Graphs of {options.nodes:,} nodes and {edges:,} edges; {options.patterns} patterns "
        f"each, of {min(options.sizes)} to {max(options.sizes)} nodes and density 0.25 to 1."
    )


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--graphs", nargs="+", choices=NETWORKS, default=list(NETWORKS))
    add_workload_options(parser, patterns=24)
    add_race_options(parser, cut_off=10.0, samples=SAMPLES)
    parser.add_argument("--rounds", type=int, default=5, help="turns of a peer that is quick")


def prepare(options: Namespace) -> None:
    load((dataset(NETWORKS[key], options) for key in options.graphs), options)


def run(options: Namespace) -> str:
    peers = chosen_peers(options)
    cases = race(_workloads(options), peers | {DRIVEN: IN_THE_DRIVER}, options.out, "synthetic")
    method = (
        f"{described(options)} Each is timed on its first run, and one that is cut off at "
        f"{options.cut_off:g} s counts as that long. {CLIENTS} {versions(peers)}."
    )
    parts = method, standings(cases), _in_the_driver(cases), targets(_targets(cases)), losses(cases)
    return verified("\n\n".join(parts), cases)


def _workloads(options: Namespace) -> Iterator[Workload]:
    for place, key in enumerate(options.graphs):
        whole = workload(NETWORKS[key], options, options.cut_off)
        turn = place / len(options.graphs)
        chosen = samples(options, list(whole.queries), len(options.sizes), key, turn)
        yield replace(whole, samples=chosen, rounds=options.rounds)


def _in_the_driver(cases: Sequence[Case]) -> str:
    graphs = by_graph(replace(c, timings=c.timings | {OURS: c.timings[DRIVEN]}) for c in cases)
    rows = []
    for graph, own in graphs.items():
        cells = ["not run", ""]
        if ran := [peer for peer in rivals(own) if peer in EMBEDDED]:
            best = fastest(own, ran)
            cells = [best, f"{times(ratio(own, best))}×"]
        rows.append([graph, milliseconds(mean_seconds(own, OURS)), *cells])
    return (
        "The targets are judged on the table above. A program that uses Neo4j's Python driver also "
        "pays the driver's own time. These are mgmdb's first runs through it, on one more server:"
        "\n\n" + table(["Graph", DRIVEN, "Fastest embedded peer", "Ratio"], rows)
    )


def _targets(cases: Sequence[Case]) -> Iterator[Target]:
    yield lead("30 times Neo4j", 30, cases, ["Neo4j"])
    yield lead("10 times the fastest other peer over all", 10, cases, EMBEDDED)
    for graph, own in by_graph(cases).items():
        least = 10 if graph == str(NETWORKS["uniform-10-2"]) else 3
        yield lead(f"{least} times the fastest other peer on {graph}", least, own, EMBEDDED)
