"""Chunks to messages. A chunk is a two-byte length and its bytes; an empty one ends a message."""

import mmap
from collections.abc import Iterator

from mgmdb.bolt.protocol import MessageTooLongError
from mgmdb.errors import QueryError

Message = bytes | memoryview

_MOST_ON_THE_HEAP = 1 << 18


class MessageReader:
    def __init__(self) -> None:
        self.unfinished = 0
        """How many bytes of a message it holds."""
        self._buffer: bytearray | mmap.mmap = bytearray()
        self._unread = b""
        self._skipping = False

    @property
    def in_a_message(self) -> bool:
        return bool(self.unfinished or self._unread or self._skipping)

    def feed(self, data: bytes, limit: int) -> Iterator[Message | QueryError]:
        """The messages that `data` completes.

        As soon as one is sure to pass `limit` bytes, an error takes its place.
        """
        data = self._unread + data
        position, length = 0, len(data)
        while position + 2 <= length:
            size = data[position] << 8 | data[position + 1]
            start, end = position + 2, position + 2 + size
            if self.unfinished + size > limit and size and not self._skipping:
                self.skip()
                yield MessageTooLongError(f"A message is longer than the limit of {limit:,} bytes.")
            if end > length:
                break
            if self._skipping:
                self._skipping = size > 0
            elif not size:
                if self.unfinished:  # An empty chunk between messages keeps the connection alive.
                    yield self._finished()
            elif not self.unfinished and data[end : end + 2] == b"\0\0":
                yield data[start:end]
                end += 2
            else:
                self._add(data[start:end], limit)
            position = end
        self._unread = data[position:]

    def skip(self) -> None:
        """Drop the unfinished message, and the rest of it as it comes."""
        self._buffer, self.unfinished, self._skipping = bytearray(), 0, True

    def _add(self, chunk: bytes, limit: int) -> None:
        start, stop = self.unfinished, self.unfinished + len(chunk)
        if stop > _MOST_ON_THE_HEAP and isinstance(self._buffer, bytearray):
            # The allocator would keep what each thread has freed. Pages of its own cost nothing
            # until they are written, and go back to the system with the message.
            pages = mmap.mmap(-1, limit)
            pages[:start] = self._buffer
            self._buffer = pages
        self._buffer[start:stop] = chunk
        self.unfinished = stop

    def _finished(self) -> Message:
        buffer, size, self._buffer, self.unfinished = self._buffer, self.unfinished, bytearray(), 0
        return bytes(buffer) if isinstance(buffer, bytearray) else memoryview(buffer)[:size]
