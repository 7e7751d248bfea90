"""Signals as something to read.

A Python handler would not do: it never runs if its signal comes just as the main thread blocks.
"""

import contextlib
import signal
import socket
from collections.abc import Iterator
from typing import Any

SIGNALS = signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGCHLD


@contextlib.contextmanager
def signals_as_bytes() -> Iterator[socket.socket]:
    """A socket that gives the number of each signal, so that none interrupts any work."""
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    with reader, writer:
        wakeup = signal.set_wakeup_fd(writer.fileno())
        previous: dict[int, Any] = {each: signal.signal(each, lambda *_: None) for each in SIGNALS}
        try:
            yield reader
        finally:
            for each, action in previous.items():
                signal.signal(each, action)
            signal.set_wakeup_fd(wakeup)
