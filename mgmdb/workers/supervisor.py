"""The parent process. It serves nobody: it starts workers, replaces them, and passes signals on."""

import contextlib
import gc
import logging
import multiprocessing
import os
import signal
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import cast

from mgmdb.database import Database
from mgmdb.errors import MgmdbError
from mgmdb.workers.crew import SECONDS_BETWEEN_BEATS, Crew
from mgmdb.workers.mail import Subject
from mgmdb.workers.signals import SIGNALS, signals_as_bytes
from mgmdb.workers.worker import work

log = logging.getLogger("mgmdb.workers")

_STOPS = {signal.SIGINT, signal.SIGTERM}
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.1, 10.0
"""Seconds before a replacement. They double while workers die younger than the longest."""
_SECONDS_TO_EXIT = 7.0
"""Once a worker's time to drain is over."""
MOST_MISSED_BEATS = 60
"""Counted, not timed: a server that was suspended as a whole has no stuck worker."""


@dataclass
class _Seat:
    """A worker's place. Its replacement takes it over."""

    index: int
    process: BaseProcess | None = None
    report: Connection | None = None
    """On which a new worker sends its server's URI, or the error that keeps it from serving."""
    starts_at: float = 0.0
    pause: float = 0.0
    beats: int = 0
    missed_beats: int = 0


class Supervisor:
    def __init__(self, crew: Crew, reopen: Callable[[], dict[str, Database] | None]) -> None:
        """`reopen` gives the databases to move to on SIGHUP, or None to stay."""
        self._crew, self._reopen = crew, reopen
        self._seats = [_Seat(index) for index in range(crew.size)]
        self._started = 0
        self._uris: dict[int, str] = {}
        self._is_serving = False
        self._listens_at = 0.0

    def run(self, announce: Callable[[str], None]) -> None:
        """Until SIGTERM or SIGINT. `announce` is given the URI once every worker serves."""
        with signals_as_bytes() as signals:
            try:
                while True:
                    self._fill_seats()
                    self._kill_the_stuck()
                    heard = self._attend(signals, self._seconds_to_spare())
                    if heard - {signal.SIGHUP}:
                        break
                    if heard:
                        self._reload()
                    if not self._is_serving and len(self._uris) == len(self._seats):
                        self._is_serving = True
                        announce(self._uris[0])
                self._stop(signals, signal.SIGINT if signal.SIGINT in heard else signal.SIGTERM)
            finally:
                for process in self._processes():
                    process.kill()
                for process in self._processes():
                    process.join()

    def _processes(self) -> list[BaseProcess]:
        return [seat.process for seat in self._seats if seat.process is not None]

    def _seconds_to_spare(self) -> float:
        due = [seat.starts_at for seat in self._seats if seat.process is None]
        return max(0, min([self._listens_at, *due]) - time.monotonic())

    def _kill_the_stuck(self) -> None:
        """One would keep its clients waiting, and its share of the limits, for ever."""
        if time.monotonic() < self._listens_at:
            return
        self._listens_at = time.monotonic() + SECONDS_BETWEEN_BEATS
        for seat, beats in zip(self._seats, self._crew.beats, strict=True):
            seat.missed_beats = seat.missed_beats + 1 if beats == seat.beats else 0
            seat.beats = beats
            if seat.process is not None and seat.missed_beats == MOST_MISSED_BEATS:
                log.error("worker %s is stuck, and is killed", seat.process.pid)
                seat.process.kill()

    def _fill_seats(self) -> None:
        for seat in self._seats:
            if seat.process is None and time.monotonic() >= seat.starts_at:
                try:
                    self._start(seat)
                except OSError as error:
                    self._vacate(seat, f"cannot start a worker: {error.strerror}")

    def _start(self, seat: _Seat) -> None:
        seat.starts_at, seat.missed_beats = time.monotonic(), 0
        self._crew.mailboxes[seat.index].empty()
        seat.report, far_end = multiprocessing.Pipe(duplex=False)
        arguments = self._crew, seat.index, self._started, far_end
        process = multiprocessing.get_context("fork").Process(target=work, args=arguments)
        # Held back until the worker has handlers of its own.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)
        try:
            with far_end:
                process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        seat.process = process
        self._started += 1

    def _attend(self, signals: socket.socket, timeout: float) -> set[int]:
        """Wait for something to happen, see to the workers, and return the signals that came."""
        reports = [seat.report for seat in self._seats if seat.report is not None]
        ready = wait([signals, *reports], timeout)
        heard = set(signals.recv(1024)) - {signal.SIGCHLD} if signals in ready else set()
        if heard - {signal.SIGHUP}:  # The workers may have had it too, and are not to be replaced.
            return heard
        for seat in self._seats:
            if seat.report is not None and seat.report.poll():
                self._hear(seat, seat.report)
            if (process := seat.process) is not None and process.exitcode is not None:
                self._vacate(seat, f"worker {process.pid} {_fate(process.exitcode)}")
                process.close()
        return heard

    def _hear(self, seat: _Seat, report: Connection) -> None:
        seat.report = None
        with report, contextlib.suppress(EOFError):
            if isinstance(news := report.recv(), str):
                self._uris[seat.index] = news
            elif self._is_serving:
                log.error("a new worker cannot serve: %s", news)
            else:
                raise news

    def _vacate(self, seat: _Seat, why: str) -> None:
        seat.process = seat.report = None
        if not self._is_serving:
            raise MgmdbError(why)
        self._crew.forget(seat.index)
        now = time.monotonic()
        died_young = now - seat.starts_at < _LONGEST_PAUSE
        seat.pause = min(_LONGEST_PAUSE, max(_SHORTEST_PAUSE, 2 * seat.pause * died_young))
        seat.starts_at = now + seat.pause
        log.error("%s; another starts in %g s", why, seat.pause)

    def _reload(self) -> None:
        if (databases := self._reopen()) is None:
            return
        self._crew.databases = databases
        gc.collect()  # Or the old files would stay on the disk.
        files = [cast(int, each.graph.descriptor) for each in databases.values()]
        for seat, mailbox in zip(self._seats, self._crew.mailboxes, strict=True):
            if seat.process is not None and not mailbox.post(Subject.RELOAD, files):
                seat.process.kill()  # It must not wake up and serve the old ones.
        log.info("reloaded: every worker is moving to the new files")

    def _stop(self, signals: socket.socket, stop: int) -> None:
        """Pass the signal on, and wait for the workers to end, or for a second signal."""
        self._crew.listener.close()
        for process in self._processes():
            if process.pid is not None and process.is_alive():
                os.kill(process.pid, stop)
        drain_seconds = self._crew.drain_seconds if stop == signal.SIGTERM else 0
        deadline = time.monotonic() + drain_seconds + _SECONDS_TO_EXIT
        while self._processes():
            if time.monotonic() > deadline:
                for process in self._processes():
                    log.error("worker %s has not ended, and is killed", process.pid)
                return
            if wait([signals], SECONDS_BETWEEN_BEATS) and _STOPS.intersection(signals.recv(1024)):
                return
            self._kill_the_stuck()
            for seat in self._seats:
                if seat.process is not None and not seat.process.is_alive():
                    seat.process = None
                    self._crew.forget(seat.index)


def _fate(exit_code: int) -> str:
    if exit_code < 0:
        return f"was ended by signal {-exit_code} ({signal.strsignal(-exit_code)})"
    return f"ended with status {exit_code}"
