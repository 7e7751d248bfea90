"""Time look-ups while two heavy counts fill the cores."""

import os
import sys
import threading
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path

import neo4j
import numpy as np

from bench.lookups import KINDS, NETWORK, Lookup, add_graph_options, check, lookups, prepare
from bench.peers.bolt import imported, mgmdb_server
from bench.report import milliseconds, save, table, targets
from bench.wire import Wire, wire_to
from compat.folders import SetupError

__all__ = ["QUICK", "configure", "prepare", "run"]

QUICK = {"nodes": 2_000, "degree": 30, "seconds": 1.0}
LONGEST_WANTED = 0.05
LOOKUPS_A_SECOND = 50
COUNTS = {
    "Nothing": None,
    "Counts of 4-cliques": "MATCH (a)--(b)--(c)--(a), (a)--(d), (b)--(d), (c)--(d) RETURN count(*)",
    "Counts of 7-cycles": "MATCH (a)-->()-->()-->()-->()-->()-->()-->(a) RETURN count(*)",
    "Counts of paths, with a condition": (
        "MATCH (a)-->(b)-->(c)-->(d) WHERE (a.id + b.id + c.id + d.id) % 7 = 0 RETURN count(*)"
    ),
}


def configure(parser: ArgumentParser) -> None:
    add_graph_options(parser)
    parser.add_argument("--seconds", type=float, default=12.0, help="beside each kind of count")


def run(options: Namespace) -> str:
    dataset = prepare(options)
    kinds = [lookups(dataset, kind, options.seed) for kind in KINDS[:2]]
    queries = chain.from_iterable(zip(*kinds, strict=True))
    count = round(options.seconds * LOOKUPS_A_SECOND)
    seconds: dict[str, list[float]] = {}
    rows, worst = [], 0.0
    with (
        imported(dataset) as path,
        mgmdb_server(path) as (driver, process),
        wire_to(driver) as wire,
    ):
        for query in islice(queries, 100):
            wire.run(query.text, query.parameters)
        for name, text in COUNTS.items():
            print(f"fairness: {name}", file=sys.stderr)
            with _repeated(driver, text), _repeated(driver, text):
                start, start_cpu = time.monotonic(), _cpu_seconds(process)
                seconds[name] = _paced(wire, islice(queries, count))
                cores = (_cpu_seconds(process) - start_cpu) / (time.monotonic() - start)
            save(options.out, "fairness", seconds)
            middle, slow, slowest = np.percentile(seconds[name], [50, 99, 100])
            rows.append([name, f"{cores:.2f}", *map(milliseconds, (middle, slow, slowest))])
            worst = max(worst, slow)
    header = ["Beside", "Server's cores", "Median", "99th percentile", "Slowest"]
    goal = f"The 99th percentile under {milliseconds(LONGEST_WANTED)}"
    return (
        f"{count:,} look-ups on {NETWORK}, by key and of one hop in turn, {LOOKUPS_A_SECOND} a "
        "second, while two other connections to the one worker repeat a count. Each is timed from "
        "when it was due, so a stall counts against all that it holds up.\n\n"
        f"{table(header, rows)}\n\n"
        + targets([(goal, f"at most {milliseconds(worst)}", worst < LONGEST_WANTED)])
    )


def _paced(wire: Wire, queries: Iterator[Lookup]) -> list[float]:
    seconds, due = [], time.perf_counter()
    for query in queries:
        due += 1 / LOOKUPS_A_SECOND
        time.sleep(max(0, due - time.perf_counter()))
        answer = wire.run(query.text, query.parameters)
        seconds.append(time.perf_counter() - due)
        check([query], answer)
    return seconds


@contextmanager
def _repeated(driver: neo4j.Driver, text: str | None) -> Iterator[None]:
    """Keep a query running until the block ends. If it fails before then, so does the block."""
    ended = threading.Event()

    def repeat(wire: Wire) -> None:
        try:
            while text is not None:
                wire.run(text, {})
        except (SetupError, OSError):
            if not ended.is_set():
                raise

    with wire_to(driver) as wire, ThreadPoolExecutor(1) as pool:
        repeating = pool.submit(repeat, wire)
        try:
            yield
        finally:
            ended.set()
            wire.hang_up()
        repeating.result()


def _cpu_seconds(process: int) -> float:
    user, system = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
