"""Count many patterns on the two synthetic graphs with the most matches, on mgmdb alone."""

from argparse import ArgumentParser, Namespace
from statistics import median

import mgmdb
from bench.graphs.synthetic import NETWORKS
from bench.lineup import OURS, PEERS
from bench.peers.bolt import imported
from bench.peers.in_process import count_in_process
from bench.race import Case, race, verified
from bench.report import milliseconds, table, targets
from bench.standings import by_graph, cut_off, failures, mean_seconds
from bench.suites.synthetic import (
    SMALL_GRAPHS,
    add_workload_options,
    dataset,
    described,
    workload,
)
from mgmdb.context import Shortcut

GRAPHS = NETWORKS["uniform-2-2"], NETWORKS["powerlaw-2-2"]
CUT_OFF = 10.0
SHARE_WANTED = 0.95
RECOUNT_SECONDS = 0.25
QUICK = SMALL_GRAPHS | {"patterns": 32}


def configure(parser: ArgumentParser) -> None:
    add_workload_options(parser, patterns=100)


def prepare(options: Namespace) -> None:
    for network in GRAPHS:
        dataset(network, options)


def run(options: Namespace) -> str:
    workloads = (workload(network, options, CUT_OFF) for network in GRAPHS)
    cases = race(workloads, {OURS: PEERS[OURS]}, options.out, "hard")
    for network in GRAPHS:
        with imported(dataset(network, options)) as path, mgmdb.open(path) as database:
            _recount(database, by_graph(cases)[str(network)])
    rows, goals = [], []
    for graph, own in by_graph(cases).items():
        middle = median(case.timings[OURS].seconds for case in own)
        late = cut_off(own, OURS)
        rows.append([graph, milliseconds(mean_seconds(own, OURS)), milliseconds(middle), str(late)])
        share = (len(own) - late) / len(own)
        goal = f"{SHARE_WANTED:.0%} finish within {CUT_OFF:g} s on {graph}"
        goals.append((goal, f"{share:.0%}", share >= SHARE_WANTED))
    parts = [
        f"{described(options)} Each is timed on its first run, and then counted again with "
        f"folding off, if that takes under {RECOUNT_SECONDS:g} s.",
        table(["Graph", "Geometric mean", "Median", "Cut off"], rows),
        targets(goals),
    ]
    if unfinished := [[c.graph, c.name] for c in cases if c.timings[OURS].count is None]:
        parts.append(f"These did not finish:\n\n{table(['Graph', 'Query'], unfinished)}")
    return verified("\n\n".join(parts) + failures(cases), cases)


def _recount(database: mgmdb.Database, cases: list[Case]) -> None:
    for case in cases:
        case.timings["Enumerated"] = count_in_process(
            database, case.cypher, RECOUNT_SECONDS, disable=[Shortcut.FOLDING]
        )
