"""Chunks to messages. A chunk is a two-byte length and its bytes; an empty one ends a message."""

from collections.abc import Iterator

from mgmdb.bolt.protocol import MessageTooLongError
from mgmdb.errors import QueryError

Message = bytes | bytearray


class MessageReader:
    def __init__(self) -> None:
        self.unfinished = bytearray()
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
            if len(self.unfinished) + size > limit and not self._skipping:
                self.skip()
                yield MessageTooLongError(f"A message is longer than the limit of {limit:,} bytes.")
            if end > length:
                break
            if self._skipping:
                self._skipping = size > 0
            elif self.unfinished and not size:
                message, self.unfinished = self.unfinished, bytearray()
                yield message
            elif size and not self.unfinished and data[end : end + 2] == b"\0\0":
                yield data[start:end]
                end += 2
            else:  # An empty chunk between messages only keeps the connection alive.
                self.unfinished += data[start:end]
            position = end
        self._unread = data[position:]

    def skip(self) -> None:
        """Drop the unfinished message, and the rest of it as it comes."""
        self.unfinished, self._skipping = bytearray(), True
