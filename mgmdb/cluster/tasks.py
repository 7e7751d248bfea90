"""What goes to a worker, what it does, and what comes back."""

from __future__ import annotations

import gc
import io
import pickle
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import metadata
from typing import Any, NamedTuple

import numpy as np

from mgmdb.context import QueryContext, Shortcut
from mgmdb.errors import DatabaseFileError, MgmdbError, QueryError
from mgmdb.match.agenda import Morsel, Outcome
from mgmdb.match.morsels import Job
from mgmdb.storage import Graph, Part

KEPT_JOBS = 3
KEPT_GRAPHS = 4
WATCH = 0.1
"""How often a task asks whether its job has been stopped, in seconds."""
IDLE = 10.0
"""After this many seconds with no task, a worker lets its jobs go."""


class Shipment(NamedTuple):
    """A job, as it is sent once for all its tasks."""

    name: str
    version: str
    path: str
    fingerprint: str
    disabled: frozenset[Shortcut]
    memory_limit: int
    job: Any
    """Its pickle, as an array: Ray hands one to each task with no copy."""

    @staticmethod
    def of(job: Job[Any], graph: Graph, context: QueryContext) -> Shipment:
        assert graph.path is not None
        _Pickler(stream := io.BytesIO(), graph).dump(job)
        return Shipment(
            uuid.uuid4().hex,
            _version(),
            graph.path,
            graph.fingerprint,
            context.disabled,
            context.memory_budget,
            np.frombuffer(stream.getbuffer(), np.uint8),
        )


class Task(NamedTuple):
    morsel: Morsel
    allowance: float
    """After this many seconds, what is left of the morsel goes back."""
    timeout: float | None
    """The seconds that the query has left. Machines share no clock."""
    news: Any


Report = Outcome[Any] | MgmdbError


class Worker:
    """Keeps the latest jobs, so that their kernels and memos last from one task to the next."""

    def __init__(self, graphs: dict[str, Graph]) -> None:
        """`graphs` are those that it has open, by fingerprint."""
        self._graphs = graphs
        self._jobs: dict[str, tuple[Job[Any], QueryContext]] = {}
        self._idling: threading.Timer | None = None

    def run(self, shipment: Shipment, task: Task, is_stopped: Callable[[], bool]) -> Report:
        """Our own errors are returned, since Ray would wrap them and log them as faults."""
        if self._idling is not None:
            self._idling.cancel()
        try:
            graph = self._graph(shipment)
            # A job whose task fails is not put back: its kernel is in no known state.
            kept = self._jobs.pop(shipment.name, None)
            job, context = kept or _unpacked(shipment, graph)
            context.deadline = None if task.timeout is None else time.monotonic() + task.timeout
            with _watching(is_stopped, context):
                outcome = _Shift(job, task, context).outcome()
        except MgmdbError as error:
            if isinstance(error, DatabaseFileError):
                self._graphs.pop(shipment.fingerprint, None)
            return error.with_traceback(None)
        _keep(self._jobs, shipment.name, (job, context), KEPT_JOBS)
        return outcome

    def idle(self) -> None:
        """No one tells it that a job has ended, and Ray may keep the process for ever."""
        self._idling = threading.Timer(IDLE, self._forget_jobs)
        self._idling.daemon = True
        self._idling.start()

    def _forget_jobs(self) -> None:
        self._jobs = {}
        gc.collect()

    def _graph(self, shipment: Shipment) -> Graph:
        graph = self._graphs.get(shipment.fingerprint) or _opened(shipment)
        graph.require_unchanged()
        _keep(self._graphs, shipment.fingerprint, graph, KEPT_GRAPHS)
        return graph


@contextmanager
def _watching(is_stopped: Callable[[], bool], context: QueryContext) -> Iterator[None]:
    def watch() -> None:
        while not done.wait(WATCH):
            if is_stopped():
                context.cancel()

    done = threading.Event()
    threading.Thread(target=watch, name="mgmdb-watch", daemon=True).start()
    try:
        yield
    finally:
        done.set()


class _Shift:
    """Works on a task's morsel a few milliseconds at a time, until its allowance is spent."""

    def __init__(self, job: Job[Any], task: Task, context: QueryContext) -> None:
        self._job, self._task, self._context = job, task, context
        self._rest: Morsel | None = task.morsel
        self._load = 0.0
        self._began = time.monotonic()

    def outcome(self) -> Outcome[Any]:
        parcel = self._job.pack(self._results(), self._task.news)
        return Outcome(parcel, self._rest, 1.0 if self._rest else min(self._load, self._spent()))

    def _results(self) -> Iterator[Any]:
        while self._rest is not None:
            self._context.check()
            result, self._rest, load = self._job.work(self._rest, self._job.effort)
            self._load += load
            yield result
            if self._spent() >= 1:
                return

    def _spent(self) -> float:
        return (time.monotonic() - self._began) / self._task.allowance


def _opened(shipment: Shipment) -> Graph:
    who = f"The Ray worker on {socket.gethostname()}"
    if shipment.version != _version():
        raise QueryError(
            f"{who} has mgmdb {_version()}, and the query came from {shipment.version}."
        )
    try:
        graph = Graph.open(shipment.path)
    except DatabaseFileError as error:
        raise DatabaseFileError(f"{who} needs the database at the same path: {error}") from None
    if graph.fingerprint != shipment.fingerprint:
        raise DatabaseFileError(
            f"{who} has another database at {shipment.path}: its fingerprint is "
            f"{graph.fingerprint}, not {shipment.fingerprint}."
        )
    return graph


def _unpacked(shipment: Shipment, graph: Graph) -> tuple[Job[Any], QueryContext]:
    context = QueryContext(
        threads=1, disabled=shipment.disabled, memory_limit=shipment.memory_limit
    )
    return _Unpickler(io.BytesIO(shipment.job), graph, context).load(), context


def _keep(latest: dict[str, Any], key: str, value: Any, most: int) -> None:
    latest.pop(key, None)
    latest[key] = value
    if len(latest) > most:
        del latest[next(iter(latest))]


@cache
def _version() -> str:
    return metadata.version("mgmdb")


class _Pickler(pickle.Pickler):
    """Only names what a worker has one of itself."""

    def __init__(self, stream: io.BytesIO, graph: Graph) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self._graph = graph

    def persistent_id(self, value: Any) -> tuple[Any, ...] | None:
        if value is self._graph:
            return ("graph",)
        if isinstance(value, QueryContext):
            return ("context",)
        if isinstance(value, Part):
            return "part", value.key, _parts(self._graph, value.key).index(value)
        return None


class _Unpickler(pickle.Unpickler):
    def __init__(self, stream: io.BytesIO, graph: Graph, context: QueryContext) -> None:
        super().__init__(stream)
        self._graph, self._context = graph, context

    def persistent_load(self, name: tuple[Any, ...]) -> Any:
        if name[0] == "part":
            return _parts(self._graph, name[1])[name[2]]
        return self._graph if name[0] == "graph" else self._context


def _parts(graph: Graph, key: str) -> tuple[Part, ...]:
    return *graph.node_table.parts(key), *graph.relationship_table.parts(key)
