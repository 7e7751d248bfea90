"""The same queries on each peer, one peer at a time."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from bench.datasets import Dataset
from bench.peers import Peer, Timing

WARM_UP_CUT_OFF = 1.0


class CountsDifferError(Exception):
    pass


@dataclass(frozen=True)
class Workload:
    dataset: Dataset
    warm_up: Sequence[str]
    queries: Sequence[str]
    """None of them is in the warm-up, so each is timed on its first run."""


def race(workload: Workload, peers: Mapping[str, Peer], cut_off: float) -> dict[str, list[Timing]]:
    timings: dict[str, list[Timing]] = {}
    for name, peer in peers.items():
        print(f"{workload.dataset.folder.name}: {name}", file=sys.stderr)
        with peer(workload.dataset) as count:
            for text in workload.warm_up:
                count(text, WARM_UP_CUT_OFF)
            timings[name] = [count(text, cut_off) for text in workload.queries]
    for i, text in enumerate(workload.queries):
        counts = {name: t[i].count for name, t in timings.items() if t[i].count is not None}
        if len(set(counts.values())) > 1:
            raise CountsDifferError(f"The counts differ, {counts}, for: {text}")
    return timings


def mean_seconds(timings: Sequence[Timing]) -> float:
    return geometric_mean(timing.seconds for timing in timings)
