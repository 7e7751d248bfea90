"""What must hold on each stack of layers: TCP, TLS, WebSocket, and WebSocket over TLS."""

import functools
import socket
import subprocess
import sys
import threading

import pytest

from mgmdb.bolt import Server, Service, Transport
from mgmdb.bolt.listening import listen
from mgmdb.bolt.service import Limits
from mgmdb.bolt.transport.websocket import WebSocketLayer
from mgmdb.engine import Engine
from tests.bolt import wire
from tests.bolt.sockets import ENDLESS, PATIENCE, dial, raw_connection


@pytest.fixture(params=["tcp", "tls", "ws", "wss"])
def connect(request, server, tls_server, certificates):
    where = (tls_server, certificates.authority) if request.param in ("tls", "wss") else (server,)
    return functools.partial(raw_connection, *where, websocket="ws" in request.param)


def test_large_messages_both_ways(connect):
    text = "".join(map(str, range(100_000)))
    with connect() as (client, stream, _):
        client.sendall(wire.run("UNWIND [1, 2] AS n RETURN n, $t", {"t": text}) + wire.pull())
        replies = [wire.read_message(stream) for _ in range(4)]
    assert wire.rows(replies) == [[1, text], [2, text]]


def test_a_byte_at_a_time(connect):
    with connect() as (client, stream, _):
        for byte in wire.run("RETURN 7") + wire.pull():
            client.sendall(bytes([byte]))
        assert wire.rows([wire.read_message(stream) for _ in range(3)]) == [[7]]


def test_reset_stops_a_running_query(connect, started):
    with connect() as (client, stream, _):
        client.sendall(wire.run(ENDLESS) + wire.pull())
        started()
        client.sendall(wire.RESET + wire.run("RETURN 1") + wire.pull())
        replies = [wire.read_message(stream) for _ in range(6)]
    assert wire.kinds(replies)[1] in ("FAILURE", "IGNORED")
    assert wire.rows(replies) == [[1]]


def test_requests_are_read_while_replies_are_written(connect):
    big = wire.run("UNWIND range(1, 500) AS n RETURN $t", {"t": "x" * 20_000}) + wire.pull()
    with connect() as (client, stream, _):
        client.sendall(big)
        replies = []
        for number in range(50):
            client.sendall(wire.run(f"RETURN {number}") + wire.pull())
            replies += [wire.read_message(stream) for _ in range(10)]
        replies += [wire.read_message(stream) for _ in range(2 + 3 * 50)]
    assert wire.rows(replies) == [["x" * 20_000]] * 500 + [[number] for number in range(50)]


def test_a_dropped_connection_stops_its_query(connect, started):
    with connect() as (client, _, name):
        before = threading.enumerate()
        client.sendall(wire.run(ENDLESS) + wire.pull())
        context = started()
    for thread in before:
        if thread.name == name:
            thread.join(PATIENCE)
            assert not thread.is_alive()
    assert context.cancel_flag[0]


@pytest.mark.parametrize(
    ("encrypted", "beginning"),
    [(False, b""), (False, b"\x60\x60"), (False, b"GET / HT"), (True, b"\x16\x03\x01")],
)
def test_the_time_to_log_in_covers_every_handshake(database, certificates, encrypted, beginning):
    service = Service({"neo4j": Engine(database.graph)}, limits=Limits(seconds_to_log_in=0.1))
    files = {"tls_cert": certificates.certificate, "tls_key": certificates.key} if encrypted else {}
    with (
        Server(service, listen("127.0.0.1", 0), Transport(**files)) as server,
        dial(server) as client,
    ):
        client.sendall(beginning)
        assert client.recv(1) == b""


def test_endless_pings_do_not_hold_a_read_that_must_not_wait():
    class Pings:
        reads = 0

        def recv(self, size, flags):
            self.reads += 1
            assert self.reads == 1
            return b"\x89\x80\0\0\0\0"

    with pytest.raises(BlockingIOError):
        WebSocketLayer(Pings(), b"").recv(100, socket.MSG_DONTWAIT)


def test_a_plain_server_loads_no_layer():
    program = (
        "import sys, mgmdb; mgmdb.from_cypher('CREATE ()').serve().close();"
        "print([m for m in sys.modules if m.endswith(('h11', 'wsproto', 'transport.tls'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
