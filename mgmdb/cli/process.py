"""What a serving process sets up for itself: its log, its signals and its resources."""

import contextlib
import enum
import gc
import importlib
import logging
import os
import resource
import signal
import sys
import time
from collections.abc import Callable, Iterator
from typing import NoReturn

from mgmdb.cli.terminal import printable

_M_ARENA_MAX = -8
_ENOUGH_DESCRIPTORS = 1 << 16
_SECONDS_FOR_A_TURN = 0.001
"""A look-up waits this long for the GIL, several times, behind each query that runs Python."""


class LogLevel(enum.StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


class Terminated(KeyboardInterrupt):
    """SIGTERM has come."""


def prepare_process(log_level: LogLevel = LogLevel.INFO) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_PrintableFormatter("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(handlers=[handler])
    logging.getLogger("mgmdb").setLevel(log_level.name)
    sys.setswitchinterval(_SECONDS_FOR_A_TURN)
    _allow_more_descriptors()
    _use_few_heaps()
    _load_engine()


@contextlib.contextmanager
def until_stopped() -> Iterator[None]:
    """Take Ctrl-C or SIGTERM for the end of the block. Within it, SIGTERM raises `Terminated`."""
    # A shell starts a background job with SIGINT ignored, so that one is set too.
    with (
        _handled(signal.SIGINT, signal.default_int_handler),
        _handled(signal.SIGTERM, _terminate),
        contextlib.suppress(KeyboardInterrupt),
    ):
        yield


@contextlib.contextmanager
def hangups() -> Iterator[Callable[[], bool]]:
    """Gives a function that sleeps a moment, and says whether SIGHUP has come since it last did."""
    heard: list[int] = []

    def has_come() -> bool:
        time.sleep(0.05)
        count = len(heard)
        del heard[:count]
        return count > 0

    with _handled(signal.SIGHUP, lambda number, _: heard.append(number)):
        yield has_come


def _terminate(*_: object) -> NoReturn:
    # A supervisor may send it again, and that must not cut the draining short.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise Terminated


@contextlib.contextmanager
def _handled(number: signal.Signals, handler: Callable[..., object]) -> Iterator[None]:
    previous = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)


def _allow_more_descriptors() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _ENOUGH_DESCRIPTORS if hard < 0 else min(hard, _ENOUGH_DESCRIPTORS)
    if 0 <= soft < wanted:
        with contextlib.suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _use_few_heaps() -> None:
    """glibc spreads threads over eight heaps a core, and each keeps up to 64 MB that was freed."""
    import ctypes

    if sys.platform == "linux" and "MALLOC_ARENA_MAX" not in os.environ:
        with contextlib.suppress(AttributeError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)


def _load_engine() -> None:
    """It stays, so the collector need not scan it, now or under a query."""
    gc.disable()
    try:
        importlib.import_module("mgmdb.database")
    finally:
        gc.freeze()
        gc.enable()


class _PrintableFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        # Indented, no line of a user's text can pass for an entry of its own.
        return printable(super().format(record), lines=True).replace("\n", "\n  ")
