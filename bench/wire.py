"""A Bolt client that only moves bytes while the clock runs, so that the server is what is timed.

Neo4j's Python driver takes longer over a look-up, and over each record, than either server does.
"""

from __future__ import annotations

import math
import socket
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import neo4j

from compat.folders import SetupError
from mgmdb.bolt.packer import Packer
from mgmdb.bolt.protocol import MAGIC, Dialect, Reply, Request
from mgmdb.bolt.unpacker import unpack_message

_VERSION = bytes((0, 0, 8, 5))
_PATIENCE_SECONDS = 300
_ROOM = 1 << 20
_TAIL = 2_000
_DIALECT = Dialect()


class FailureError(SetupError):
    """The server answered with a failure. It ignores all else until `Wire.reset`."""

    def __init__(self, failure: Mapping[str, Any]) -> None:
        self.code, self.message = str(failure["neo4j_code"]), str(failure["message"])
        super().__init__(f"the server answered {self.code}: {self.message}")


class Answer(NamedTuple):
    seconds: float
    size: int
    """In bytes."""
    records: list[bytes]
    """As they were sent."""

    def rows(self) -> list[Any]:
        return [_field(record) for record in self.records]


class Wire:
    def __init__(self, connection: socket.socket) -> None:
        self._socket = connection
        self._packer = Packer(_DIALECT)
        self._buffer = bytearray(_ROOM)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        connection.sendall(MAGIC + _VERSION + bytes(12))
        if connection.recv(4) != _VERSION:
            raise SetupError("the server does not speak Bolt 5.8")
        agent = "mgmdb-bench"
        hello = {"user_agent": agent, "bolt_agent": {"product": agent}}
        self._packer.message(Request.HELLO, hello | {"notifications_minimum_severity": "OFF"})
        self._packer.message(Request.LOGON, {"scheme": "none"})
        self._flush()
        self._replies(2)

    def fileno(self) -> int:
        return self._socket.fileno()

    def hang_up(self) -> None:
        """From any thread. The server stops the query, and `receive` raises."""
        self._socket.shutdown(socket.SHUT_RDWR)

    def run(self, text: str, parameters: Mapping[str, Any], timeout: float = 0.0) -> Answer:
        """The time is from the request's first byte to the last of the summary."""
        self.send([(text, parameters)], timeout)
        return self.receive()

    def send(self, queries: Iterable[tuple[str, Mapping[str, Any]]], timeout: float = 0.0) -> None:
        """`timeout` is each transaction's, in seconds. By default there is none."""
        options: dict[str, Any] = {"db": "neo4j", "mode": "r"}
        if timeout:
            options["tx_timeout"] = math.ceil(timeout * 1000)
            self._socket.settimeout(timeout + _PATIENCE_SECONDS)
        for text, parameters in queries:
            self._packer.message(Request.RUN, text, dict(parameters), options)
            self._packer.message(Request.PULL, {"n": -1})
        self._flush()

    def reset(self) -> None:
        self._packer.message(Request.RESET)
        self._flush()
        self._replies(1)

    def _flush(self) -> None:
        request = self._packer.take()
        self._sent_at = time.perf_counter()
        self._socket.sendall(request)

    def receive(self, queries: int = 1) -> Answer:
        return self._replies(2 * queries, last_word=b"t_last")

    def _replies(self, requests: int, last_word: bytes = b"") -> Answer:
        """A request has one summary. Replies are cut up once their tail looks like the end."""
        buffer, size = self._buffer, 0
        while True:
            if len(buffer) - size < _ROOM // 2:
                buffer += bytes(len(buffer))
            received = self._socket.recv_into(memoryview(buffer)[size:])
            seconds = time.perf_counter() - self._sent_at
            if not received:
                raise SetupError("the server closed the connection")
            size += received
            tail = buffer[max(0, size - _TAIL) : size]
            if last_word in tail or b"Neo." in tail:
                messages = list(_messages(bytes(memoryview(buffer)[:size])))
                summaries = [each for each in messages if each[1] != Reply.RECORD]
                if len(summaries) == requests:
                    if failures := [each for each in summaries if each[1] == Reply.FAILURE]:
                        raise FailureError(_field(failures[0]))
                    records = [each for each in messages if each[1] == Reply.RECORD]
                    return Answer(seconds, size, records)


def _field(reply: bytes) -> Any:
    return unpack_message(reply, _DIALECT)[1][0]


def _messages(data: bytes) -> Iterator[bytes]:
    """Those that are complete."""
    message, place = b"", 0
    while place + 2 <= len(data):
        size = data[place] << 8 | data[place + 1]
        place += 2 + size
        if size:
            message += data[place - size : place]
        elif message:
            yield message
            message = b""


@contextmanager
def wire_to(driver: neo4j.Driver) -> Iterator[Wire]:
    """A connection of our own to the driver's server."""
    host, port = driver.get_server_info().address[:2]
    with socket.create_connection((host, port), _PATIENCE_SECONDS) as connection:
        yield Wire(connection)
