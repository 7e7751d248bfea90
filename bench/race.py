"""The same queries on each peer, one peer at a time."""

from __future__ import annotations

import sys
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from bench.datasets import Dataset
from bench.peers.peer import DRIVEN, OURS, Counter, Peer, Query, Timing
from bench.report import save

REPEAT_SECONDS = 10.0
SLOW_SECONDS = 1.0
"""Saving after a quicker query would leave the peer cold for the next."""
LONGEST_REPEATED_TURN = 8.0
"""In seconds, with the start and the warm-up."""
_OURSELVES = {OURS, DRIVEN}


class CountsDifferError(Exception):
    pass


@dataclass(frozen=True)
class Workload:
    title: str
    dataset: Dataset
    queries: Mapping[str, Query]
    """By name. None is in the warm-up, so a first run includes parsing and planning."""
    warm_up: Sequence[Query]
    cut_off: float
    runs: int = 1
    """The best of so many is kept."""
    samples: Mapping[str, Collection[str]] = field(default_factory=dict)
    """For a peer that does not run every query, the names of those that it runs."""
    rounds: int = 1
    """How many turns a quick peer has, each in a new process. Their geometric mean is kept."""


@dataclass
class Case:
    """One query on one graph, and the time of each peer that ran it."""

    graph: str
    name: str
    cypher: str
    timings: dict[str, Timing] = field(default_factory=dict)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Case:
        timings = {peer: Timing(**timing) for peer, timing in fields["timings"].items()}
        return cls(fields["graph"], fields["name"], fields["cypher"], timings)

    def counts(self) -> dict[str, int]:
        return {peer: t.count for peer, t in self.timings.items() if t.count is not None}


def race(
    workloads: Iterable[Workload], peers: Mapping[str, Peer], out: Path, suite: str
) -> list[Case]:
    """Timings are saved in `out`, under the suite's name, after each turn or slow query."""
    cases: list[Case] = []
    for workload in workloads:
        own = [Case(workload.title, name, q.cypher) for name, q in workload.queries.items()]
        cases += own
        passes: dict[tuple[str, str], list[Timing]] = {}
        running = [name for name in peers if workload.samples.get(name, workload.queries)]
        for _ in range(workload.rounds):
            for name in _turns(workload, running):
                sample, start = workload.samples.get(name, workload.queries), time.monotonic()
                print(f"{suite}: {name} on {workload.title}", file=sys.stderr)
                with peers[name].opened(workload.dataset, workload.warm_up) as count:
                    for case in (case for case in own if case.name in sample):
                        query = workload.queries[case.name]
                        so_far = passes.setdefault((name, case.name), [])
                        so_far.append(best(count, query, workload.cut_off, workload.runs))
                        case.timings[name] = _typical(so_far, query)
                        if so_far[-1].seconds >= SLOW_SECONDS:
                            save(out, suite, [asdict(case) for case in cases])
                save(out, suite, [asdict(case) for case in cases])
                if name not in _OURSELVES and time.monotonic() - start > LONGEST_REPEATED_TURN:
                    running.remove(name)
            if set(running) <= _OURSELVES:
                break
    return cases


def _turns(workload: Workload, running: Sequence[str]) -> list[str]:
    """Our first runs all fall in one moment of a noisy machine, so we go again before each peer."""
    rivals = [name for name in running if name not in _OURSELVES]
    if workload.runs > 1 or OURS not in running or not rivals:
        return list(running)
    turns = [name for rival in rivals for name in (OURS, rival)]
    return [*turns, DRIVEN] if DRIVEN in running else turns


def _typical(timings: Sequence[Timing], query: Query) -> Timing:
    """Their geometric mean, unless one failed or was cut off."""
    require_one_count(timings, query)
    unfinished = [timing for timing in timings if timing.count is None]
    if unfinished or len(set(timings)) == 1:
        return quickest(unfinished or timings)
    return Timing(geometric_mean(timing.seconds for timing in timings), timings[0].count)


def best(count: Counter, query: Query, cut_off: float, runs: int) -> Timing:
    """The fastest of some runs. There are no more once they have taken `REPEAT_SECONDS`."""
    timings = [count(query, cut_off)]
    while len(timings) < runs and sum(t.seconds for t in timings) < min(REPEAT_SECONDS, cut_off):
        timings.append(count(query, cut_off))
    require_one_count(timings, query)
    return quickest(timings)


def quickest(timings: Iterable[Timing]) -> Timing:
    """Unless one failed: a good run must not hide that."""
    return min(timings, key=lambda timing: (not timing.failure, timing.seconds))


def require_one_count(timings: Iterable[Timing], query: Query) -> None:
    if len(counts := {timing.count for timing in timings} - {None}) > 1:
        raise CountsDifferError(f"The counts of two runs differ, {counts}, for: {query.cypher}")


def verified(report: str, cases: Sequence[Case]) -> str:
    """The report, if no two counts differ. Otherwise it goes into the error, not to be lost."""
    if differences := list(_differences(cases)):
        raise CountsDifferError("\n\n".join([report, *differences]))
    compared = sum(len(case.counts().keys() - {DRIVEN}) > 1 for case in cases)
    return (
        f"{report}\n\n{compared} of {len(cases)} counts had another to compare with; none differed."
    )


def _differences(cases: Sequence[Case]) -> Iterator[str]:
    for case in cases:
        if len(set(case.counts().values())) > 1:
            yield f"The counts differ on {case.graph}, {case.counts()}, for: {case.cypher}"
        for name in OURS, DRIVEN:
            if (own := case.timings.get(name)) and own.failure:
                yield f"{name} failed on {case.graph}, {own.failure}, for: {case.cypher}"
    for peer in dict.fromkeys(peer for case in cases for peer in case.timings):
        if all(case.timings[peer].failure for case in cases if peer in case.timings):
            yield f"{peer} failed on every query, so its times say nothing."
