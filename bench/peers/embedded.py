"""An embedded database in a child process, which is ended if it ignores the cut-off."""

from __future__ import annotations

import math
import multiprocessing
import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import metadata
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Protocol

from bench.datasets import Dataset, drafted
from bench.peers.peer import GRACE_SECONDS, WARM_UP_SECONDS, Counter, Query, Timing, warm
from compat.folders import SetupError

MEMORY = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2
"""What each embedded database may use, in bytes."""
WARM_UP_GRACE_SECONDS = 10.0

_PROCESSES = multiprocessing.get_context("spawn")


class Engine(Protocol):
    """It lives in the child, and is the only code that imports its package."""

    @staticmethod
    def load(dataset: Dataset, store: Path) -> None: ...

    def __init__(self, store: Path) -> None: ...

    def text(self, query: Query) -> str: ...

    def count(self, text: str, cut_off: float) -> int | None:
        """None if it was cut off."""


@dataclass(frozen=True)
class Embedded:
    package: str
    engine: type[Engine]
    warm_up_seconds: float = WARM_UP_SECONDS

    def version(self) -> str:
        try:
            return metadata.version(self.package)
        except metadata.PackageNotFoundError:
            raise SetupError(f"{self.package} is not installed; `make bench` installs it") from None

    def store(self, dataset: Dataset) -> Path:
        return dataset.folder / f"{self.package}-{self.version()}"

    def prepare(self, dataset: Dataset) -> None:
        if not (store := self.store(dataset)).is_dir():
            log = _log_of(store)
            with drafted(store) as draft:
                process = _PROCESSES.Process(target=_load, args=(self.engine, dataset, draft, log))
                process.start()
                try:
                    process.join()
                finally:
                    process.kill()
                if process.exitcode:
                    raise SetupError(f"{self.package} could not load {dataset.name}; see {log}")

    @contextmanager
    def opened(self, dataset: Dataset, warm_up: Sequence[Query]) -> Iterator[Counter]:
        self.prepare(dataset)
        child = _Child(self.engine, self.store(dataset), warm_up, self.warm_up_seconds)
        try:
            yield child.count
        finally:
            child.end()


class _Child:
    def __init__(
        self, engine: type[Engine], store: Path, warm_up: Sequence[Query], seconds: float
    ) -> None:
        self.engine, self.store, self.warm_up = engine, store, list(warm_up)
        self.warm_up_seconds = seconds
        self.process: BaseProcess | None = None

    def count(self, query: Query, cut_off: float) -> Timing:
        while self.process is None:
            self._start()
            warm(self._warming, list(self.warm_up), self.warm_up_seconds)
        return self._ask(query, cut_off, GRACE_SECONDS)

    def end(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.join()
            self.pipe.close()
            self.process = None

    def _start(self) -> None:
        self.pipe, theirs = _PROCESSES.Pipe()
        arguments = self.engine, self.store, theirs
        self.process = _PROCESSES.Process(target=_serve, args=arguments, daemon=True)
        self.process.start()
        theirs.close()
        try:
            self.pipe.recv()
        except EOFError:
            log = _log_of(self.store)
            raise SetupError(f"{self.engine.__name__} did not start; see {log}") from None

    def _warming(self, query: Query, cut_off: float) -> Timing:
        """If a query ends the child, the next warm-up stops short of it."""
        timing = self._ask(query, cut_off, WARM_UP_GRACE_SECONDS)
        if self.process is None:
            del self.warm_up[self.warm_up.index(query) :]
            return Timing(math.inf, None)
        return timing

    def _ask(self, query: Query, cut_off: float, grace: float) -> Timing:
        failure = ""
        try:
            self.pipe.send((query, cut_off))
            if self.pipe.poll(cut_off + grace):
                timing: Timing = self.pipe.recv()
                if not timing.failure:
                    return timing.within(cut_off)
                failure = timing.failure  # It may be out of memory, so it starts afresh.
        except (EOFError, ConnectionError):
            failure = "Its process died."
        self.end()
        return Timing(cut_off, None, failure)


def _log_of(store: Path) -> Path:
    return store.with_name(f"{store.name}.log")


def _write_output_to(log: Path) -> None:
    with log.open("wb") as file:
        for stream in sys.stdout, sys.stderr:
            os.dup2(file.fileno(), stream.fileno())


def _load(kind: type[Engine], dataset: Dataset, store: Path, log: Path) -> None:
    _write_output_to(log)
    kind.load(dataset, store)


def _serve(kind: type[Engine], store: Path, pipe: Connection) -> None:
    _write_output_to(_log_of(store))
    engine = kind(store)
    pipe.send("ready")
    while True:
        query, cut_off = pipe.recv()
        text = engine.text(query)
        start = time.perf_counter()
        try:
            count, failure = engine.count(text, cut_off), ""
        except Exception as error:
            count, failure = None, f"{type(error).__name__}: {error}".splitlines()[0]
        pipe.send(Timing(time.perf_counter() - start, count, failure))
