"""Chunks to messages. A chunk is a two-byte length and its bytes; an empty one ends a message."""

from collections.abc import Iterator

from mgmdb.bolt.protocol import ProtocolError


class MessageReader:
    def __init__(self) -> None:
        self._unread = b""
        self._message = bytearray()

    def feed(self, data: bytes, limit: int) -> Iterator[bytes]:
        """The messages that `data` completes. Raises once one is sure to pass `limit` bytes."""
        data = self._unread + data
        message, position = self._message, 0
        while position + 2 <= len(data):
            size = data[position] << 8 | data[position + 1]
            if len(message) + size > limit:
                raise ProtocolError(f"A message is longer than the limit of {limit:,} bytes.")
            end = position + 2 + size
            if end > len(data):
                break
            if size:
                message += data[position + 2 : end]
            elif message:  # An empty chunk between messages only keeps the connection alive.
                yield bytes(message)
                message.clear()
            position = end
        self._unread = data[position:]
