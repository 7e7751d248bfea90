"""Hands a job's morsels to a cluster, and takes back for the threads what the cluster cannot do."""

from __future__ import annotations

import os
import time
from collections.abc import Collection, Generator, Iterator
from typing import Any, Protocol, TypeVar

from mgmdb.cluster.tasks import Report, Shipment, Task
from mgmdb.context import QueryContext
from mgmdb.errors import DatabaseFileError, InputError, MgmdbError
from mgmdb.match.agenda import Agenda, Entry, Morsel
from mgmdb.match.morsels import READ_AHEAD, Job, run_morsels
from mgmdb.match.stage_job import PARCEL_IDS
from mgmdb.storage import Graph

T = TypeVar("T")

LEAST_COST = 250_000_000
"""In rough nanoseconds, for each local thread. A lighter match stays on those."""
# The rest are in seconds.
HEAD_START = 0.03
"""Each job begins here, since a LIMIT, a first witness or a high estimate may make it short."""
SHORTEST_TASK = 0.02
LONGEST_TASK = 1.0
DISPATCH = 0.001
"""About what a task costs the process that sends it."""
POLL = 0.05
PATIENCE = 20.0
"""A cluster that finishes no task for this long is given up."""

FIRST_CORES = 16
SUMS_AHEAD = 16
LARGEST_PARCEL = 8 * PARCEL_IDS
"""In bytes, with its weights."""


class ClusterError(Exception):
    """The cluster cannot go on. No user sees this: the work moves to threads."""


class Connection(Protocol):
    """What we ask of Ray. No call waits long, and any may raise ClusterError."""

    @property
    def is_down(self) -> bool:
        """Whether it has failed of late. Asking starts nothing."""

    def cores(self) -> int | None:
        """As last heard, or None while that is being found out."""

    def now(self) -> float: ...
    def share(self, shipment: Shipment) -> Any: ...
    def submit(self, shared: Any, task: Task) -> Any: ...
    def wait(self, tickets: Collection[Any], seconds: float) -> list[tuple[Any, Report]]: ...
    def stop(self, name: str) -> None: ...
    def give_up(self, reason: str) -> None: ...


class RayCluster:
    """One graph's use of a cluster."""

    def __init__(self, graph: Graph, connection: Connection) -> None:
        if graph.path is None:
            raise InputError("Ray's workers open a database by its path, and this one has none.")
        self._graph = graph
        self._connection = connection

    def takes(self, cost: float, context: QueryContext) -> bool:
        is_heavy = cost >= LEAST_COST * context.threads
        return is_heavy and not self._connection.is_down and not self._is_replaced()

    def _is_replaced(self) -> bool:
        """After an import over the path, the workers can no longer open what we have mapped."""
        path, descriptor = self._graph.path, self._graph.descriptor
        assert path is not None and descriptor is not None
        try:
            return not os.path.samestat(os.stat(path), os.fstat(descriptor))
        except OSError:
            return True

    def results(self, job: Job[T], morsel: Morsel, context: QueryContext) -> Iterator[T]:
        connection, worked, cores = self._connection, 0.0, None
        while worked < HEAD_START or (cores := connection.cores()) is None:
            context.check()
            began = connection.now()
            result, rest, _ = job.work(morsel, job.effort)
            worked += connection.now() - began
            yield result
            if rest is None:
                return
            morsel = rest

        ahead = SUMS_AHEAD * cores
        if not job.only_sums:
            ahead = min(READ_AHEAD * cores, max(2, context.memory_left // (4 * LARGEST_PARCEL)))
        agenda = Agenda[list[T]](morsel, cores, ahead)
        try:
            if cores:
                yield from self._on_workers(job, agenda, context)
        except ClusterError as error:
            connection.give_up(str(error))
        except DatabaseFileError:
            if not self._is_replaced():
                raise
        for entry in agenda.entries:
            context.check()
            if entry.outcome is None:
                yield from run_morsels(job, entry.morsel, context)
            else:
                yield from entry.outcome.result

    def _on_workers(
        self, job: Job[T], agenda: Agenda[list[T]], context: QueryContext
    ) -> Generator[T]:
        """A task has no effect but its report, which is taken once. So Ray may run it again."""
        connection = self._connection
        shipment = Shipment.of(job, self._graph, context)
        shared = connection.share(shipment)
        running: dict[Any, Entry[list[T]]] = {}
        began, silence = connection.now(), 0.0
        try:
            while agenda.entries:
                context.check()
                cores = connection.cores()
                if cores == 0:
                    raise ClusterError("it has no cores left")
                agenda.hands = _hands(connection.now() - began, cores or agenda.hands)
                # A task waits in Ray's queue for each core, so that none waits for us.
                while len(running) < 2 * agenda.hands and (entry := agenda.take()):
                    allowance = _allowance(connection.now() - began, agenda.hands)
                    timeout = context.deadline and context.deadline - time.monotonic()
                    task = Task(entry.morsel, allowance, timeout, job.news())
                    running[connection.submit(shared, task)] = entry
                if outcome := agenda.next_outcome():
                    yield from outcome.result
                    continue
                reports = connection.wait(running, POLL)
                silence = 0.0 if reports else silence + POLL
                if silence > PATIENCE:
                    raise ClusterError(f"it has finished no task in {PATIENCE:g} seconds")
                for ticket, report in reports:
                    entry = running.pop(ticket)
                    if isinstance(report, MgmdbError):
                        context.check()
                        raise report
                    agenda.finish(entry, report._replace(result=job.unpack(report.result)))
        finally:
            if running:
                connection.stop(shipment.name)


def _hands(age: float, cores: int) -> int:
    """A job takes on cores as it proves long. A short one would spend its time sending tasks."""
    return min(cores, FIRST_CORES + int(age / (4 * DISPATCH)))


def _allowance(age: float, cores: int) -> float:
    """Tasks are short at first, so that the work spreads, and grow as the job proves long.

    They are never so short that one process could not keep all the cores busy.
    """
    return max(min(age / 16, LONGEST_TASK), SHORTEST_TASK, DISPATCH * cores)
