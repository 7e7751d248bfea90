"""Which peers race, and which queries a slow one runs."""

from __future__ import annotations

import itertools
import random
import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable, Mapping, Sequence

from bench.datasets import Dataset
from bench.peers.arcadedb import ArcadeDb
from bench.peers.bolt import Mgmdb, Neo4j
from bench.peers.duckdb import DuckDb
from bench.peers.embedded import Embedded
from bench.peers.ladybug import Ladybug
from bench.peers.peer import JVM_WARM_UP_SECONDS, OURS, Peer

PEERS: dict[str, Peer] = {
    OURS: Mgmdb(),
    "Neo4j": Neo4j(),
    "DuckDB": Embedded("duckdb", DuckDb),
    "Ladybug": Embedded("ladybug", Ladybug),
    "ArcadeDB": Embedded("arcadedb-embedded", ArcadeDb, JVM_WARM_UP_SECONDS),
}
RIVALS = tuple(name for name in PEERS if name != OURS)
CLIENTS = "mgmdb and Neo4j are timed over Bolt from a bare socket, with no driver."
_BY_FLAG = {name.lower(): name for name in PEERS}


def add_race_options(parser: ArgumentParser, cut_off: float, samples: str = "") -> None:
    others = [name.lower() for name in RIVALS]
    parser.add_argument("--peers", nargs="*", choices=others, default=others, help="beside mgmdb")
    parser.add_argument("--cut-off", type=float, default=cut_off, help="in seconds")
    parser.add_argument(
        "--sample",
        nargs="*",
        type=_sample_flag,
        default=[_sample_flag(flag) for flag in samples.split()],
        metavar="PEER[@GRAPH]=N",
        help=f"how many queries a peer runs on a graph; with no value, all (default: {samples})",
    )


def _sample_flag(flag: str) -> tuple[tuple[str, str | None], int]:
    parts = re.fullmatch(r"(\w+)(?:@([\w-]+))?=(\d+)", flag)
    if not parts or _BY_FLAG.get(parts[1], OURS) == OURS:
        raise ArgumentTypeError(f"{flag} is not like neo4j=3 or duckdb@uniform-10-2=24")
    return (_BY_FLAG[parts[1]], parts[2]), int(parts[3])


def chosen_peers(options: Namespace) -> dict[str, Peer]:
    return {name: peer for name, peer in PEERS.items() if name.lower() in (OURS, *options.peers)}


def versions(peers: Mapping[str, Peer]) -> str:
    return ", ".join(f"{name} {peer.version()}" for name, peer in peers.items())


def load(datasets: Iterable[Dataset], options: Namespace) -> None:
    for dataset in datasets:
        for name, peer in chosen_peers(options).items():
            print(f"preparing {name} for {dataset.name}", file=sys.stderr)
            peer.prepare(dataset)


def samples(
    options: Namespace, names: Sequence[str], strata: int = 1, graph: str = "", turn: float = 0.0
) -> dict[str, list[str]]:
    """The queries of each peer that runs only some. The seed decides, never a timing.

    Every sample is the start of one shuffled order, so a larger one holds a smaller one. That order
    goes round the strata: query i is in stratum i % `strata`. It starts `turn` of the way round,
    so that over several graphs each shape of query comes equally often.
    """
    shuffle = random.Random(options.seed).sample
    columns = [names[i::strata] for i in shuffle(range(strata), strata)]
    rounds = itertools.zip_longest(*(shuffle(column, len(column)) for column in columns))
    order = [name for names in rounds for name in names if name is not None]
    start = round(turn * len(order))
    order = order[start:] + order[:start]
    sizes = dict(options.sample)
    return {
        peer: order[:size]
        for peer in PEERS
        if (size := sizes.get((peer, graph), sizes.get((peer, None)))) is not None
    }
