"""Time long results against Neo4j, and watch the server's memory as they grow."""

from __future__ import annotations

import re
import sys
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from statistics import median

from bench.race import CountsDifferError
from bench.report import milliseconds, save, table, targets, times
from bench.suites.everyday import dataset_of, prepare, rivals
from bench.wire import Answer, Wire

__all__ = ["QUICK", "configure", "prepare", "run"]

QUICK = {"scale": 0.02, "rows": 70_000, "runs": 1}
RATE_TARGET = 2
MOST_GROWTH = 10e6
"""In bytes, from a tenth of the rows to all of them."""
WARM_UP_RUNS = 1

# With no ORDER BY the two servers might return different messages, but for the bound on `id`.
_MESSAGES = "MATCH (m:Message) WHERE m.id < $stop RETURN"
QUERIES = {"Rows": f"{_MESSAGES} m.id, m.content, m.length", "Nodes": f"{_MESSAGES} m"}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--scale", type=float, default=0.3, help="0.3 has 1.1 million messages")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--runs", type=int, default=3)


def run(options: Namespace) -> str:
    dataset = dataset_of(options)
    messages = [nodes.rows for nodes in dataset.graph().nodes if "Message" in nodes.labels]
    first = min(rows["id"][0].as_py() for rows in messages)
    count = min(options.rows, sum(map(len, messages)))
    everything = {"stop": first + count}
    seconds: dict[str, dict[str, float]] = {}
    memory: dict[str, list[int]] = {}
    with rivals(dataset) as (ours, theirs, _, process):
        for name, text in QUERIES.items():
            print(f"streaming: {name}", file=sys.stderr)
            memory[name] = [
                _peak_memory(process, ours.run, text, {"stop": first + rows})
                for rows in (count // 10, count)
            ]
            seconds[name] = _race(text, everything, count, options.runs, ours, theirs)
            save(options.out, "streaming", {"seconds": seconds, "memory": memory})
    return (
        f"{count:,} messages of our social network, as rows of three properties and as nodes with "
        f"five, to a bare socket; the median of {options.runs} runs after {WARM_UP_RUNS}. Memory "
        "is the server's peak, less the mapped file, which the system may drop.\n\n"
        + _report(count, seconds, memory)
    )


def _race(
    text: str, values: dict[str, int], count: int, runs: int, ours: Wire, theirs: Wire
) -> dict[str, float]:
    seconds: dict[str, list[float]] = {"mgmdb": [], "neo4j": []}
    for _ in range(WARM_UP_RUNS + runs):
        digests = set()
        for name, wire in zip(seconds, (ours, theirs), strict=True):
            answer = wire.run(text, values)
            seconds[name].append(answer.seconds)
            if len(answer.records) != count:
                raise CountsDifferError(f"{name} gave {len(answer.records):,} rows for: {text}")
            digests.add(sum(map(hash, answer.records)))
        # A node's bytes differ, since each server has ids of its own.
        if len(digests) > 1 and text != QUERIES["Nodes"]:
            raise CountsDifferError(f"The rows differ for: {text}")
    return {name: median(each[WARM_UP_RUNS:]) for name, each in seconds.items()}


def _peak_memory(process: int, work: Callable[..., Answer], *arguments: object) -> int:
    """The most anonymous memory that the process has, in bytes, looked at every millisecond."""
    status, peak = Path(f"/proc/{process}/status"), 0
    worker = threading.Thread(target=work, args=arguments)
    worker.start()
    while not peak or worker.is_alive():
        peak = max(peak, 1024 * int(re.findall(r"RssAnon:\s*(\d+)", status.read_text())[0]))
        worker.join(0.001)
    return peak


def _report(count: int, seconds: dict[str, dict[str, float]], memory: dict[str, list[int]]) -> str:
    header = ["", "mgmdb", "Neo4j", "Times the rate", f"Memory, {count // 10:,}", f"{count:,}"]
    rows, goals = [], []
    for name, each in seconds.items():
        ratio = each["neo4j"] / each["mgmdb"]
        few, many = memory[name]
        megabytes = [f"{size / 1e6:.0f} MB" for size in (few, many)]
        rows.append([name, *map(milliseconds, each.values()), times(ratio), *megabytes])
        goals += [
            (f"{name} at twice Neo4j's rate", f"{times(ratio)} times", ratio >= RATE_TARGET),
            (
                f"{name} in constant memory: at most {MOST_GROWTH / 1e6:.0f} MB more for ten times",
                f"{(many - few) / 1e6:+.1f} MB",
                many - few <= MOST_GROWTH,
            ),
        ]
    return f"{table(header, rows)}\n\n{targets(goals)}"
