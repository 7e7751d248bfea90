"""What the timings of a race come to: ratios, tables and losses."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import geometric_mean

from bench.lineup import OURS, RIVALS
from bench.race import Case
from bench.report import milliseconds, table, times

Target = tuple[str, str, bool]


def run_by(cases: Iterable[Case], *peers: str) -> list[Case]:
    return [case for case in cases if all(peer in case.timings for peer in peers)]


def by_graph(cases: Iterable[Case]) -> dict[str, list[Case]]:
    graphs = defaultdict(list)
    for case in cases:
        graphs[case.graph].append(case)
    return graphs


def rivals(cases: Sequence[Case]) -> list[str]:
    return [peer for peer in RIVALS if run_by(cases, peer)]


def mean_seconds(cases: Iterable[Case], peer: str) -> float:
    """The geometric mean. Each graph weighs the same, however many of its queries the peer ran."""
    return geometric_mean(
        geometric_mean(case.timings[peer].seconds for case in graph)
        for graph in by_graph(run_by(cases, peer)).values()
    )


def ratio(cases: Iterable[Case], peer: str) -> float:
    """How many times as long as mgmdb the peer took, on the queries that both ran."""
    shared = run_by(cases, peer, OURS)
    return mean_seconds(shared, peer) / mean_seconds(shared, OURS)


def fastest(cases: Sequence[Case], peers: Sequence[str]) -> str:
    """Samples differ in size, so this is the one that mgmdb leads by least."""
    return min(peers, key=lambda peer: ratio(cases, peer))


def cut_off(cases: Iterable[Case], peer: str) -> int:
    return sum(case.timings[peer].count is None for case in run_by(cases, peer))


def lead(target: str, least: float, cases: Sequence[Case], peers: Sequence[str]) -> Target:
    """Whether mgmdb is `least` times as fast as the fastest of `peers`, all of which must run."""
    ran = [peer for peer in peers if peer in rivals(cases)]
    if not ran:
        return target, "not measured", False
    best = fastest(cases, ran)
    missing = "".join(f"; {peer} did not run" for peer in peers if peer not in ran)
    measured = ratio(cases, best)
    return target, f"{times(measured)} times {best}{missing}", measured >= least and not missing


def standings(cases: Sequence[Case]) -> str:
    graphs = by_graph(cases)
    if len(graphs) > 1:
        graphs["All"] = list(cases)
    peers = [OURS, *rivals(cases)]
    return (
        "Times are geometric means. A ratio is the peer's time over mgmdb's on the same queries. "
        "In brackets: the queries run, and how many of them were cut off.\n\n"
    ) + table(
        ["Graph", *peers],
        [[graph, *(_cell(own, peer) for peer in peers)] for graph, own in graphs.items()],
    )


def _cell(cases: Sequence[Case], peer: str) -> str:
    if not (ran := run_by(cases, peer)):
        return "not run"
    figures = f"{milliseconds(mean_seconds(ran, peer))} ({len(ran)}, {cut_off(ran, peer)})"
    return figures if peer == OURS else f"**{times(ratio(ran, peer))}×** {figures}"


def shown(case: Case, peer: str) -> str:
    if not (timing := case.timings.get(peer)):
        return "not run"
    if timing.count is None:
        return "failed" if timing.failure else "cut off"
    return milliseconds(timing.seconds)


def losses(cases: Sequence[Case]) -> str:
    """Each query on which a peer was faster, and each error that was counted as a cut-off."""
    rows = []
    for case in cases:
        winner = min([OURS, *rivals([case])], key=lambda peer: case.timings[peer].seconds)
        if case.timings[winner].seconds < case.timings[OURS].seconds:
            rows.append([case.graph, case.name, shown(case, OURS), winner, shown(case, winner)])
    header = ["Graph", "Query", OURS, "Fastest peer", "Its time"]
    text = f"mgmdb lost these:\n\n{table(header, rows)}" if rows else "mgmdb lost no query."
    return text + failures(cases)


def failures(cases: Sequence[Case]) -> str:
    rows = [
        [case.graph, case.name, peer, " ".join(timing.failure.replace("|", "/").split())[:120]]
        for case in cases
        for peer, timing in case.timings.items()
        if timing.failure
    ]
    header = ["Graph", "Query", "Peer", "Error"]
    return f"\n\nThese failed, and count as cut off:\n\n{table(header, rows)}" if rows else ""
