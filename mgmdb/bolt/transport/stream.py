"""The part of a socket's interface that a connection uses, and that each layer imitates."""

import abc
from typing import Protocol

READ_BYTES = 1 << 16


class Stream(Protocol):
    """A connection's own thread sends, and does the reads that wait.

    While it is not reading, another thread may read with MSG_DONTWAIT. Such a read never sends,
    and raises BlockingIOError if it has nothing to give.
    """

    def recv(self, size: int, flags: int, /) -> bytes:
        """About `size` bytes at most, and none at the end."""

    def sendall(self, data: bytes, /) -> None: ...


class Layer(abc.ABC):
    """A protocol that carries a stream over another stream."""

    def __init__(self, below: Stream) -> None:
        self.below = below

    def recv(self, size: int, flags: int, /) -> bytes:
        has_read = False
        while (data := self._decode(size)) is None:
            if not flags:
                self._send_owed()
            elif has_read:  # Endless bytes with nothing in them must not hold the watcher.
                raise BlockingIOError
            if not (raw := self.below.recv(READ_BYTES, flags)):
                return b""
            self._feed(raw)
            has_read = True
        return data

    @abc.abstractmethod
    def sendall(self, data: bytes, /) -> None: ...

    @abc.abstractmethod
    def say_goodbye(self) -> None:
        """Tell the client that the stream ends here, and why if it is at fault."""

    @abc.abstractmethod
    def _feed(self, raw: bytes) -> None: ...

    @abc.abstractmethod
    def _decode(self, size: int) -> bytes | None:
        """The bytes in what was fed: None if there are none yet, and empty at the end."""

    @abc.abstractmethod
    def _send_owed(self) -> None:
        """Send the replies that the protocol itself calls for."""


class RefusedError(Exception):
    """A client is turned away for a reason that whoever runs the server should read."""
