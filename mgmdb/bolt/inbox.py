"""A connection's incoming bytes, as a queue of requests in which RESET can overtake.

It takes whatever it is fed, and refuses what it has no room for. Making the client wait would hide
a RESET or a hang-up behind the bytes that were left unread.
"""

import threading
from collections import deque
from collections.abc import Callable

from mgmdb.bolt.account import Account
from mgmdb.bolt.framing import Message, MessageReader
from mgmdb.bolt.protocol import ProtocolError, Request
from mgmdb.context import PETTY_BYTES
from mgmdb.errors import QueryError, QueryMemoryError, QueryTerminatedError
from mgmdb.memory import MemoryPool

_INTERRUPTS = (bytes((0xB0, Request.RESET)), bytes((0xB0, Request.GOODBYE)))
_BYTES_FOR_A_MESSAGE = 64
_BYTES_FOR_AN_ERROR = 512


class Inbox:
    """One thread may `feed` while another takes. Only one of them writes to each counter."""

    def __init__(
        self, pool: MemoryPool, most_bytes: int, on_interrupt: Callable[[QueryError], None]
    ) -> None:
        self._most_bytes = most_bytes
        self._on_interrupt = on_interrupt
        self._reader = MessageReader()
        self.waiting: deque[Message | QueryError] = deque()
        """Only to be looked at: `take` keeps the counts."""
        self._account = Account(pool, "The request")
        self._settling = threading.Lock()
        self._broken = False
        self._interrupts_in = self._interrupts_out = 0
        self._bytes_in = self._bytes_out = 0

    @property
    def in_a_message(self) -> bool:
        return self._reader.in_a_message

    @property
    def interrupted(self) -> bool:
        """Whether a RESET, a GOODBYE or the end of the connection is waiting."""
        return self._interrupts_in > self._interrupts_out

    def feed(self, data: bytes, limit: int) -> None:
        if self._broken:
            return
        for message in self._reader.feed(data, limit):
            # Before it is queued, so that it cannot strike a query that comes after it.
            if message in _INTERRUPTS:
                self._interrupt(QueryTerminatedError("The client stopped the query."))
            self._put(message)
        size = self._bytes_in - self._bytes_out
        if size > self._most_bytes:
            self._overflow(f"The limit is {self._most_bytes:,} bytes.")
        elif self._account.size or size + self._reader.unfinished > PETTY_BYTES:
            self._make_room()

    def take(self) -> Message | QueryError:
        """The next message, or why it was refused."""
        message = self.waiting.popleft()
        self._bytes_out += _size(message)
        self._interrupts_out += message in _INTERRUPTS
        if self._account.size:
            with self._settling:
                self._account.hold(min(self._held(), self._account.size))
        return message

    def close(self) -> None:
        self._broken = True
        self._on_interrupt = lambda _: None  # It refers back to the owner.
        self.waiting.clear()
        self._reader.skip()
        self._account.hold(0)

    def _put(self, message: Message | QueryError) -> None:
        self._bytes_in += _size(message)
        self.waiting.append(message)

    def _held(self) -> int:
        return self._bytes_in - self._bytes_out + self._reader.unfinished

    def _make_room(self) -> None:
        try:
            with self._settling:
                self._account.hold(self._held())
        except QueryMemoryError as error:
            if self._reader.unfinished > _BYTES_FOR_AN_ERROR:
                self._reader.skip()
                self._put(QueryMemoryError(error.message))
                self._make_room()
            elif len(self.waiting) > 2:  # A query and its PULL are judged as they are decoded.
                self._overflow("There is no memory left for them.")

    def _interrupt(self, reason: QueryError) -> None:
        self._interrupts_in += 1
        self._on_interrupt(reason)

    def _overflow(self, why: str) -> None:
        error = ProtocolError(f"Too many requests are waiting on this connection. {why}")
        self._broken = True
        self._reader.skip()
        self._interrupt(error)
        self._put(error)


def _size(message: Message | QueryError) -> int:
    if isinstance(message, QueryError):
        return _BYTES_FOR_AN_ERROR
    return len(message) + _BYTES_FOR_A_MESSAGE
