"""A cluster of any size, simulated in one process.

The real dispatcher cuts the work, and each task really runs, through pickle, on a worker with
kernels and memos of its own. Only the clock is made up: tasks run one after another, and are
booked as if each had had a core to itself.
"""

import pickle
import time
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import mgmdb
from mgmdb.cluster import RayCluster
from mgmdb.cluster.dispatch import Connection
from mgmdb.cluster.tasks import Report, Shipment, Task, Worker
from mgmdb.storage import Graph


@dataclass(eq=False)
class Ticket:
    report: Report
    arrives: float


class Simulation:
    """A task costs the driver `dispatch` seconds, and holds its core for `overhead` more."""

    is_down = False

    def __init__(self, cores: int, dispatch: float = 0.0, overhead: float = 0.0) -> None:
        graphs: dict[str, Graph] = {}
        self._free_at = {Worker(graphs): 0.0 for _ in range(cores)}
        self._dispatch, self._overhead = dispatch, overhead
        self._offset = 0.0
        self.tasks = 0

    def cores(self) -> int | None:
        return len(self._free_at)

    def now(self) -> float:
        """All that the driver really does takes its real time."""
        return time.perf_counter() + self._offset

    def share(self, shipment: Shipment) -> Any:
        return _sent(shipment)

    def submit(self, shared: Shipment, task: Task) -> Ticket:
        self.tasks += 1
        self._offset += self._dispatch
        worker = min(self._free_at, key=self._free_at.__getitem__)
        start, began = max(self.now(), self._free_at[worker]), time.perf_counter()
        report = _sent(worker.run(shared, _sent(task), lambda: False))
        seconds = time.perf_counter() - began
        self._offset -= seconds
        self._free_at[worker] = start + seconds + self._overhead
        return Ticket(report, self._free_at[worker])

    def wait(self, tickets: Collection[Ticket], seconds: float) -> list[tuple[Any, Report]]:
        first = min(tickets, key=lambda ticket: ticket.arrives)
        self._offset += max(0.0, first.arrives - self.now())
        return [(first, first.report)]

    def stop(self, name: str) -> None:
        """Its tasks have run already."""

    def give_up(self, reason: str) -> None:
        self.is_down = True


def opened_on(connection: Connection, graph: Graph) -> mgmdb.Database:
    """As `mgmdb.open(path, ray=...)`, with something else in Ray's place."""
    database = mgmdb.Database(graph)
    database._open_engine().cluster = RayCluster(graph, connection)
    return database


def _sent(value: Any) -> Any:
    return pickle.loads(pickle.dumps(value))
