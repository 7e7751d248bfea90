"""Count patterns with conditions on properties, on air routes and a multigraph, on each peer."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence

from bench.datasets import Dataset
from bench.graphs.air_routes import air_routes
from bench.graphs.multigraph import multigraph
from bench.lineup import CLIENTS, RIVALS, add_race_options, chosen_peers, load, samples, versions
from bench.patterns import PatternSampler, named
from bench.race import Case, Workload, race, verified
from bench.report import targets
from bench.standings import Target, by_graph, lead, losses, standings

GRAPHS = ("air-routes", "multigraph")
SIZES = (3, 4, 5)
SAMPLES = "neo4j=24 ladybug=24 arcadedb=12"
QUICK = {"graphs": ["multigraph"], "nodes": 500, "patterns": 9, "cut_off": 3.0, "warm_up": 5}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--graphs", nargs="+", choices=GRAPHS, default=GRAPHS)
    parser.add_argument("--nodes", type=int, default=50_000, help="of the multigraph")
    parser.add_argument("--patterns", type=int, default=48, help="for each graph")
    parser.add_argument("--warm-up", type=int, default=300, help="other patterns, run before")
    add_race_options(parser, cut_off=10.0, samples=SAMPLES)


def prepare(options: Namespace) -> None:
    load((_dataset(key, options) for key in options.graphs), options)


def run(options: Namespace) -> str:
    peers = chosen_peers(options)
    workloads = (_workload(key, options) for key in options.graphs)
    cases = race(workloads, peers, options.out, "properties")
    method = (
        f"{options.patterns} patterns a graph, of 3 to 5 nodes with 1 to 3 conditions; the "
        f"multigraph has {options.nodes:,} nodes. Each is timed on its first run, and one that is "
        f"cut off at {options.cut_off:g} s counts as that long. {CLIENTS} {versions(peers)}."
    )
    parts = method, standings(cases), targets(_targets(cases)), losses(cases)
    return verified("\n\n".join(parts), cases)


def _dataset(key: str, options: Namespace) -> Dataset:
    return air_routes() if key == "air-routes" else multigraph(options.nodes, options.seed)


def _workload(key: str, options: Namespace) -> Workload:
    data = _dataset(key, options)
    sampler = PatternSampler(data.graph(), options.seed)
    queries = named(sampler.patterns(SIZES, options.patterns, conditions=True))
    warm_up = sampler.patterns([2, 3, 4], options.warm_up, conditions=True)
    chosen = samples(options, list(queries), len(SIZES), key)
    title = key.replace("-", " ").capitalize()
    return Workload(title, data, queries, warm_up, options.cut_off, samples=chosen)


def _targets(cases: Sequence[Case]) -> Iterator[Target]:
    for graph, own in by_graph(cases).items():
        yield lead(f"{graph}: 10 times Neo4j", 10, own, ["Neo4j"])
        yield lead(f"{graph}: ahead of every peer", 1, own, RIVALS)
