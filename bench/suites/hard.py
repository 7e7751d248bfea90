"""Count many patterns on the two synthetic graphs with the most matches, on mgmdb alone."""

from argparse import ArgumentParser, Namespace
from statistics import median

from bench.graphs.synthetic import NETWORKS
from bench.lineup import OURS, PEERS
from bench.race import race
from bench.report import milliseconds, table, targets
from bench.standings import by_graph, cut_off, failures, mean_seconds
from bench.suites.synthetic import (
    SMALL_GRAPHS,
    add_workload_options,
    dataset,
    described,
    workload,
)

GRAPHS = NETWORKS["uniform-2-2"], NETWORKS["powerlaw-2-2"]
CUT_OFF = 10.0
SHARE_WANTED = 0.95
QUICK = SMALL_GRAPHS | {"patterns": 32}


def configure(parser: ArgumentParser) -> None:
    add_workload_options(parser, patterns=100)


def prepare(options: Namespace) -> None:
    for network in GRAPHS:
        dataset(network, options)


def run(options: Namespace) -> str:
    workloads = (workload(network, options, CUT_OFF) for network in GRAPHS)
    cases = race(workloads, {OURS: PEERS[OURS]}, options.out, "hard")
    rows, goals = [], []
    for graph, own in by_graph(cases).items():
        middle = median(case.timings[OURS].seconds for case in own)
        late = cut_off(own, OURS)
        rows.append([graph, milliseconds(mean_seconds(own, OURS)), milliseconds(middle), str(late)])
        share = (len(own) - late) / len(own)
        goal = f"{SHARE_WANTED:.0%} finish within {CUT_OFF:g} s on {graph}"
        goals.append((goal, f"{share:.0%}", share >= SHARE_WANTED))
    parts = [
        f"{described(options)} Each is timed on its first run.",
        table(["Graph", "Geometric mean", "Median", "Cut off"], rows),
        targets(goals),
    ]
    if unfinished := [[c.graph, c.name] for c in cases if c.timings[OURS].count is None]:
        parts.append(f"These did not finish:\n\n{table(['Graph', 'Query'], unfinished)}")
    return "\n\n".join(parts) + failures(cases)
