"""A connection's incoming bytes, as a queue of requests in which RESET can overtake."""

from collections import deque
from collections.abc import Callable

from mgmdb.bolt.framing import MessageReader
from mgmdb.bolt.protocol import ProtocolError, Request

_INTERRUPTS = (bytes((0xB0, Request.RESET)), bytes((0xB0, Request.GOODBYE)))
_BYTES_FOR_A_MESSAGE = 64


class Inbox:
    """One thread may `feed` while another takes. Only one of them writes to each counter."""

    def __init__(self, on_interrupt: Callable[[], None]) -> None:
        self._on_interrupt = on_interrupt
        self._reader = MessageReader()
        self._messages: deque[bytes | ProtocolError] = deque()
        self._broken = False
        self._interrupts_in = self._interrupts_out = 0
        self._bytes_in = self._bytes_out = 0

    def __bool__(self) -> bool:
        return bool(self._messages)

    @property
    def interrupted(self) -> bool:
        """Whether a RESET or a GOODBYE is waiting."""
        return self._interrupts_in > self._interrupts_out

    @property
    def size(self) -> int:
        """About how much memory the waiting messages take."""
        return self._bytes_in - self._bytes_out + _BYTES_FOR_A_MESSAGE * len(self._messages)

    def feed(self, data: bytes, limit: int) -> None:
        if self._broken:
            return
        try:
            for message in self._reader.feed(data, limit):
                # Before it is queued, so that it cannot strike a query that comes after it.
                if message in _INTERRUPTS:
                    self._interrupts_in += 1
                    self._on_interrupt()
                self._bytes_in += len(message)
                self._messages.append(message)
        except ProtocolError as error:
            self._broken = True
            self._messages.append(error)

    def take(self) -> bytes:
        """The next message. If the bytes went wrong at this point, raises that error."""
        message = self._messages.popleft()
        if isinstance(message, ProtocolError):
            raise message
        self._bytes_out += len(message)
        self._interrupts_out += message in _INTERRUPTS
        return message
