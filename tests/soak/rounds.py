"""Rounds of load, and what the server holds when it rests between them, from Linux's /proc."""

import os
import re
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path
from statistics import median
from typing import NamedTuple

from mgmdb.context import available_cores
from tests.processes import PATIENCE, Link, eventually, serving
from tests.soak.clients import DEEDS, Client
from tests.soak.graph import Graph

ROUNDS = 9
SPARE_MEGABYTES = 5
"""For each worker: garbage that waits for the collector, and caches that are still filling."""
REST_SECONDS = 2
"""A server that has been idle for one gives back what it has freed, so the rest is in use."""


class Holdings(NamedTuple):
    megabytes: float
    """Less the mapped files, which the system may drop."""
    threads: int
    descriptors: int


def holdings(processes):
    status = "".join(Path(f"/proc/{each}/status").read_text() for each in processes)
    kilobytes, threads = (
        sum(map(int, re.findall(rf"(?:{fields}):\s*(\d+)", status)))
        for fields in ("RssAnon|RssShmem|VmSwap", "Threads")
    )
    descriptors = sum(len(os.listdir(f"/proc/{each}/fd")) for each in processes)
    return Holdings(kilobytes / 1000, threads, descriptors)


def growth(start, rests, workers):
    """What is not flat. Memory has the first round to reach its level."""
    third = len(rests) // 3
    early, late = (
        median(r.megabytes for r in part) for part in (rests[1 : 1 + third], rests[-third:])
    )
    if late > early + SPARE_MEGABYTES * workers:
        yield f"memory grew from {early:.0f} MB to {late:.0f} MB"
    # The threads that search start on first use, and stay.
    if rests[-1].threads > start.threads + available_cores() * workers:
        yield f"threads grew from {start.threads} to {rests[-1].threads}"
    if rests[-1].descriptors > start.descriptors:
        yield f"descriptors grew from {start.descriptors} to {rests[-1].descriptors}"


def soak(seconds, connections, workers, seed, rounds=ROUNDS):
    """Print the figures, and return the faults."""
    graph = Graph(seed)
    with tempfile.TemporaryDirectory() as folder:
        graph.write(path := Path(folder, "soak.mgm"))
        with serving(path, *([f"--workers={workers}"] if workers > 1 else [])) as server:
            processes = {server.process.pid, *server.workers()}
            start, rests, done, faults = holdings(processes), [], Counter(), []
            print(f"{'Round':>5} {'Deeds':>8} {'MB':>6} {'Threads':>8} {'Descriptors':>12}")
            _show("start", 0, start)
            for number in range(rounds):
                clients = _load(server, graph, f"{seed} {number}", connections, seconds / rounds)
                done += (deeds := sum((client.done for client in clients), Counter()))
                faults += [fault for client in clients for fault in client.faults]
                faults += ["a client hangs" for client in clients if client.is_alive()]
                if {server.process.pid, *server.workers()} != processes or server.process.poll():
                    return [*faults, f"a process of the server died:\n{server.log()[-2000:]}"]
                rests.append(_at_rest(processes, start, min(REST_SECONDS, seconds / rounds)))
                _show(number + 1, deeds.total(), rests[-1])
            print(", ".join(f"{count:,} {name}" for name, count in done.most_common()))
            return [*faults, *growth(start, rests, workers), *_last_words(server)]


def _load(server, graph, seed, connections, seconds):
    stop = threading.Event()
    clients = [Client(server, graph, f"{seed} {place}", stop) for place in range(connections)]
    # So that even the shortest round has every deed.
    for deed in DEEDS:
        clients[0].do(deed)
    for client in clients:
        client.start()
    time.sleep(seconds)
    stop.set()
    eventually(lambda: not any(client.is_alive() for client in clients), 2 * PATIENCE)
    return clients


def _at_rest(processes, start, seconds):
    eventually(lambda: holdings(processes).descriptors <= start.descriptors, 20)
    time.sleep(seconds)
    return holdings(processes)


def _last_words(server):
    with Link(server) as link:
        if len(left := link.query("SHOW TRANSACTIONS YIELD currentQuery")) != 1:
            yield f"transactions are left open: {left}"
    server.process.terminate()
    if status := server.process.wait(PATIENCE):
        yield f"the server's exit status is {status}"
    if found := re.search(r"(?s)Traceback.{,3000}", server.log()):
        yield f"the log has an internal error:\n{found[0]}"


def _show(name, deeds, held):
    row = f"{name:>5} {deeds:8,} {held.megabytes:6.1f} {held.threads:8} {held.descriptors:12}"
    print(row, flush=True)
