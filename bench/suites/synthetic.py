"""Count the paper's patterns on its synthetic graphs, on each peer."""

from argparse import ArgumentParser, Namespace

from bench.peers import PEERS, Timing
from bench.race import Workload, mean_seconds, race
from bench.report import milliseconds, table
from bench.synthetic import NETWORKS, Network, PatternSampler
from compat.neo4j_server import VERSION


def add_workload_options(parser: ArgumentParser, patterns: int) -> None:
    parser.add_argument("--nodes", type=int, default=10_000)
    parser.add_argument("--degree", type=int, default=100, help="edges that each node brings")
    parser.add_argument("--sizes", type=int, nargs="+", default=[3, 4, 5, 6], help="pattern nodes")
    parser.add_argument("--patterns", type=int, default=patterns, help="for each graph")
    parser.add_argument("--warm-up", type=int, default=100, help="other patterns, run before")


def workload(network: Network, options: Namespace) -> Workload:
    dataset = network.dataset(options.nodes, options.degree, options.seed)
    sampler = PatternSampler(dataset.graph(), options.seed)
    queries = sampler.queries(options.sizes, options.patterns)
    return Workload(dataset, sampler.queries(options.sizes, options.warm_up), queries)


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--graphs", nargs="+", choices=NETWORKS, default=list(NETWORKS))
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    parser.add_argument("--cut-off", type=float, default=10.0, help="in seconds")
    add_workload_options(parser, patterns=32)


def run(options: Namespace) -> str:
    peers = {name: PEERS[name] for name in options.peers}
    results = {
        str(NETWORKS[key]): race(workload(NETWORKS[key], options), peers, options.cut_off)
        for key in options.graphs
    }
    if len(results) > 1:
        results["All"] = {name: [t for r in results.values() for t in r[name]] for name in peers}
    first, *others = peers
    header = ["Graph", "Patterns"]
    header += [f"{name}{suffix}" for name in peers for suffix in ("", " cut off")]
    header += [f"{name} / {first}" for name in others]
    edges = (options.nodes - options.degree) * options.degree
    return (
        f"Graphs of {options.nodes:,} nodes and {edges:,} edges; patterns of {min(options.sizes)} "
        f"to {max(options.sizes)} nodes; Neo4j {VERSION} Community. Times are geometric means of "
        f"first runs. A query cut off at {options.cut_off:g} s counts as that long.\n\n"
    ) + table(header, [[graph, *_cells(timings)] for graph, timings in results.items()])


def _cells(timings: dict[str, list[Timing]]) -> list[str]:
    first, *others = timings.values()
    cells = [str(len(first))]
    for peer in timings.values():
        cells += [milliseconds(mean_seconds(peer)), str(sum(t.count is None for t in peer))]
    return cells + [f"{mean_seconds(peer) / mean_seconds(first):.1f}" for peer in others]
