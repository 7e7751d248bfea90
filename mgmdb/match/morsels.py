"""Runs a job's morsels on threads or on a cluster. Either way the results come in one order."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Generic, Protocol, TypeVar

from mgmdb.context import QueryContext, available_cores
from mgmdb.match.agenda import Agenda, Entry, Morsel, Outcome

T = TypeVar("T")

READ_AHEAD = 4
"""How many results for each thread may wait for the consumer."""
SUMS_AHEAD = 1000
"""Likewise where they are only sums. A thread that may not run past a hub would stand idle."""

_pool = ThreadPoolExecutor(available_cores(), thread_name_prefix="mgmdb-search")


class Job(ABC, Generic[T]):
    """A stage of a search, or a pass of a count.

    A cluster's workers each get a copy by pickle, with their own graph and context in it.
    """

    __slots__ = ()

    effort: int
    """What one morsel may take, in rough nanoseconds."""

    @property
    @abstractmethod
    def only_sums(self) -> bool:
        """Whether its results take next to no room while they wait."""

    @abstractmethod
    def work(self, morsel: Morsel, effort: int) -> Outcome[T]:
        """Several threads may call this at once."""

    def news(self) -> Any:
        """What the copies should know of the work that has been done since they were made."""
        return None

    @abstractmethod
    def pack(self, results: Iterator[T], news: Any) -> Any:
        """In a copy: a parcel of all that it takes from `results`, which works as it is read.

        The copy keeps nothing of them, so a morsel whose parcel is lost can be run again.
        """

    @abstractmethod
    def unpack(self, parcel: Any) -> list[T]:
        """In the original, as each parcel arrives: the results that stand for it."""


class Cluster(Protocol):
    def takes(self, cost: float, context: QueryContext) -> bool:
        """Whether it is worth using for a match of this estimated cost."""

    def results(self, job: Job[T], morsel: Morsel, context: QueryContext) -> Iterator[T]: ...


def cluster_for(cost: float, context: QueryContext) -> Cluster | None:
    cluster: Cluster | None = context.cluster
    return cluster if cluster is not None and cluster.takes(cost, context) else None


def run_morsels(
    job: Job[T], morsel: Morsel, context: QueryContext, cluster: Cluster | None = None
) -> Iterator[T]:
    """The results of all the work in `morsel`."""
    if cluster is not None:
        yield from cluster.results(job, morsel, context)
        return
    # Waking a thread and assembling its kernel would cost a short job more than they save.
    result, rest, _ = job.work(morsel, job.effort // 2)
    yield result
    if rest is not None and context.threads > 1:
        yield from _Threads(job, rest, context).results()
        return
    while rest is not None:
        context.check()
        result, rest, _ = job.work(rest, job.effort)
        yield result


class _Threads(Generic[T]):
    """The consumer works too, so a busy pool never stalls it; and a helper that finds nothing to
    take goes back to the pool, so an idle consumer holds no thread."""

    def __init__(self, job: Job[T], morsel: Morsel, context: QueryContext) -> None:
        self._job = job
        self._context = context
        ahead = SUMS_AHEAD if job.only_sums else READ_AHEAD
        self._agenda = Agenda[T](morsel, context.threads, ahead * context.threads)
        self._changed = threading.Condition(threading.Lock())
        self._helpers = 0
        self._closed = False
        self._failure: BaseException | None = None

    def results(self) -> Iterator[T]:
        agenda = self._agenda
        try:
            while True:
                self._context.check()
                with self._changed:
                    if self._failure is not None:
                        raise self._failure
                    if not agenda.entries:
                        return
                    outcome, entry = agenda.next_outcome(), None
                    if outcome is None and (entry := agenda.take()) is None:
                        self._changed.wait()
                    while agenda.has_work() and self._helpers < agenda.hands - 1:
                        self._helpers += 1
                        _pool.submit(self._help)
                if outcome is not None:
                    yield outcome.result
                elif entry is not None:
                    self._run(entry)
        finally:
            self._closed = True  # With no lock: the collector may get here on a thread that has it.

    def _help(self) -> None:
        try:
            while True:
                with self._changed:
                    is_over = self._closed or self._context.cancel_flag[0]
                    entry = None if is_over else self._agenda.take()
                    if entry is None:
                        self._helpers -= 1
                        return
                self._run(entry)
        except BaseException as failure:
            with self._changed:
                self._failure = failure
                self._changed.notify()

    def _run(self, entry: Entry[T]) -> None:
        outcome = self._job.work(entry.morsel, self._job.effort)
        with self._changed:
            self._agenda.finish(entry, outcome)
            self._changed.notify()
