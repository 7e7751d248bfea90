"""Time counts of over a second on one thread and on two, both enumerated and folded."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import islice
from statistics import geometric_mean

import mgmdb
from bench.graphs.synthetic import NETWORKS
from bench.patterns import PatternSampler, named
from bench.peers.bolt import imported
from bench.peers.in_process import count_in_process
from bench.peers.peer import Query, Timing
from bench.race import Case, quickest, require_one_count, verified
from bench.report import milliseconds, save, table, targets, times
from bench.suites.synthetic import SMALL_GRAPHS, add_workload_options, dataset
from mgmdb.context import Shortcut

NETWORK = NETWORKS["powerlaw-2-2"]
WAYS = {"Enumerated": (Shortcut.FOLDING,), "Folded": ()}
"""The shortcuts that are switched off for each."""
FOLDED = "count without enumerating"
SLOWEST = 4
"""A count is passed over if it takes this many times as long as it has to."""
GAIN_WANTED = 1.8
QUICK = SMALL_GRAPHS | {"sizes": [5, 6, 7], "seconds": 0.05, "counts": 1, "patterns": 96}


def configure(parser: ArgumentParser) -> None:
    add_workload_options(parser, patterns=480)
    parser.add_argument("--seconds", type=float, default=1.0, help="the least on one thread")
    parser.add_argument("--counts", type=int, default=2, help="of each kind")
    parser.add_argument("--runs", type=int, default=3, help="the best is kept")


def prepare(options: Namespace) -> None:
    dataset(NETWORK, options)


def run(options: Namespace) -> str:
    data = dataset(NETWORK, options)
    sampler = PatternSampler(data.graph(), options.seed)
    patterns = named(sampler.patterns(options.sizes, options.patterns))
    cases: list[Case] = []
    with imported(data) as path, mgmdb.open(path) as database:
        for way in WAYS:
            long = _long_counts(database, way, patterns.items(), options.seconds)
            for name, query in islice(long, options.counts):
                cases.append(case := Case(way, name, query.cypher))
                # In turns, so that a slow spell of the machine falls on both.
                runs = [_count(database, way, n, query, 60.0) for n in (1, 2) * options.runs]
                require_one_count(runs, query)
                for place, threads in enumerate(("1", "2")):
                    case.timings[threads] = quickest(runs[place::2])
                save(options.out, "threads", [asdict(case) for case in cases])
    rows = [
        [c.graph, c.name, *(milliseconds(t.seconds) for t in c.timings.values()), times(_gain(c))]
        for c in cases
    ]
    parts = [
        f"The first patterns on {NETWORK} that take {options.seconds:g} to "
        f"{options.seconds * SLOWEST:g} s on one thread, in process; the best of {options.runs} "
        "runs. Folding is switched off for those that are enumerated.",
        table(["Count", "Query", "One thread", "Two threads", "Ratio"], rows),
        targets(_target(way, [c for c in cases if c.graph == way]) for way in WAYS),
    ]
    return verified("\n\n".join(parts), cases)


def _long_counts(
    database: mgmdb.Database, way: str, queries: Iterable[tuple[str, Query]], seconds: float
) -> Iterator[tuple[str, Query]]:
    """They are chosen by their time on one thread alone, so not by how well they scale."""
    for name, query in queries:
        if way == "Folded" and FOLDED not in str(database.query(f"EXPLAIN {query.cypher}").plan):
            continue
        timing = _count(database, way, 1, query, seconds * SLOWEST)
        if timing.count is not None and timing.seconds > seconds:
            yield name, query


def _count(database: mgmdb.Database, way: str, threads: int, query: Query, limit: float) -> Timing:
    return count_in_process(database, query.cypher, limit, threads=threads, disable=WAYS[way])


def _gain(case: Case) -> float:
    return case.timings["1"].seconds / case.timings["2"].seconds


def _target(way: str, cases: list[Case]) -> tuple[str, str, bool]:
    goal = f"{way}: {GAIN_WANTED} times on two threads"
    if not cases:
        return goal, "no count took that long", False
    gain = geometric_mean(map(_gain, cases))
    return goal, times(gain), gain >= GAIN_WANTED
