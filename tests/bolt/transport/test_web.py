import http.client
import json
import logging
import socket

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from wsproto.events import CloseConnection, Ping, Pong, TextMessage

from mgmdb import InputError
from mgmdb.bolt.protocol import Request
from mgmdb.bolt.transport.addresses import Origins
from tests.bolt import wire
from tests.bolt.sockets import ENDLESS, WebSocket, dial, raw_connection

UPGRADE = (
    b"GET / HTTP/1.1\r\nHost: localhost\r\nOrigin: http://localhost\r\nUpgrade: websocket\r\n"
    b"Connection: Upgrade\r\nSec-WebSocket-Key: MDEyMzQ1Njc4OWFiY2RlZg==\r\n"
    b"Sec-WebSocket-Version: 13\r\n\r\n"
)


def fetch(server, method="GET", path="/", authority=None, **headers):
    connection = http.client.HTTPConnection(server.host, server.port)
    connection.sock = dial(server, authority)
    connection.request(method, path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.headers, response.read()


def exchange(server, data):
    with dial(server) as client, client.makefile("rb") as stream:
        client.sendall(data)
        client.shutdown(socket.SHUT_WR)
        return stream.read()


def test_discovery(server):
    status, headers, body = fetch(server, Host="graph.example:17687")
    assert (status, headers["Content-Type"]) == (200, "application/json")
    assert json.loads(body) == {
        "bolt_routing": "neo4j://graph.example:17687",
        "bolt_direct": "bolt://graph.example:17687",
        "neo4j_version": "5.26.0",
        "neo4j_edition": "community",
    }
    assert json.loads(fetch(server, Host="<b>")[2])["bolt_direct"] == server.uri


def test_discovery_over_tls(tls_server, certificates):
    _, _, body = fetch(tls_server, authority=certificates.authority)
    assert json.loads(body)["bolt_direct"] == tls_server.uri


def test_discovery_gives_the_advertised_address(database):
    with database.serve(advertised_address="graph.example:1") as server:
        assert json.loads(fetch(server)[2])["bolt_routing"] == "neo4j://graph.example:1"


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [("HEAD", "/?x", 200), ("OPTIONS", "/", 200), ("POST", "/", 405), ("POST", "/db/x/tx", 404)],
)
def test_other_requests(server, method, path, status):
    answer, headers, _ = fetch(server, method, path, Origin="http://localhost:8080")
    assert (answer, headers["Access-Control-Allow-Origin"]) == (status, "http://localhost:8080")


@pytest.mark.parametrize(
    ("data", "status"),
    [
        (b"HELLO\r\n\r\n", b"400"),
        (b"GET / HTTP/1.1\r\nHost", b"400"),
        (b"GET / HTTP/1.1\r\nCookie: ".ljust(65_537, b"x"), b"431"),
        (UPGRADE.replace(b": 13", b": 8"), b"400"),
        (UPGRADE.replace(b"Host: localhost", b"Host: \xff"), b"400"),
        (UPGRADE.replace(b"Host", b"Cookie: " + b"x" * 60_000 + b"\r\nHost"), b"101"),
    ],
    ids=["no request", "cut off", "endless", "old version", "bad host", "large but allowed"],
)
def test_odd_requests(server, data, status):
    assert exchange(server, data).split()[1] == status


@pytest.mark.parametrize(("size", "status"), [(65_536, b"200"), (65_537, b"431")])
def test_the_size_of_the_headers(server, size, status):
    request = b"GET / HTTP/1.1\r\nHost: a\r\nCookie: ".ljust(size - 4, b"x") + b"\r\n\r\n"
    assert exchange(server, request).split()[1] == status


def test_a_damaged_upgrade_is_no_internal_error(server, caplog):
    @settings(max_examples=200, derandomize=True, deadline=None)
    @given(st.integers(1, len(UPGRADE)), st.integers(0, 3), st.binary(max_size=12))
    def check(start, length, junk):
        assert exchange(server, UPGRADE[:start] + junk + UPGRADE[start + length :])[:4] == b"HTTP"

    check()
    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]


@pytest.mark.parametrize(
    "origin",
    ["http://localhost:7474", "https://127.0.0.1", "http://[::1]:3000", "HTTP://LOCALHOST"],
)
def test_loopback_origins_are_allowed(origin):
    assert Origins().allow(origin)


@pytest.mark.parametrize(
    "origin",
    [
        *("https://example.org", "null", "file://", "", "*", "app://localhost"),
        *("http://localhost.example.org", "http://127.0.0.1.example.org"),
        *("http://localhost@example.org", "http://app.example", "https://app.example:8443"),
    ],
)
def test_other_origins_have_to_be_named(origin):
    assert not Origins(["https://app.example"]).allow(origin)
    assert Origins(["*"]).allow(origin)


def test_the_spelling_of_a_named_origin():
    origins = Origins(["HTTPS://App.Example:443/", "file://", "null"])
    assert all(map(origins.allow, ["https://app.example", "file://", "null"]))
    for wrong in ("app.example", "https://app.example/page", "https://*.example"):
        with pytest.raises(InputError, match="SCHEME://HOST"):
            Origins([wrong])


def test_the_origin_decides_for_websocket_and_discovery(database, server):
    origin = "https://app.example"
    with dial(server) as client:
        assert WebSocket(client, origin).response.status_code == 403
    status, headers, body = fetch(server, Origin=origin, Host="app.example")
    assert (status, headers["Access-Control-Allow-Origin"]) == (403, None)
    assert b"--allow-origin" in body
    with database.serve(allow_origins=[origin]) as open_server, dial(open_server) as client:
        assert WebSocket(client, origin).accepted
        assert fetch(open_server, Origin=origin)[1]["Access-Control-Allow-Origin"] == origin


def test_a_ping_is_answered(server):
    with raw_connection(server, websocket=True) as (client, stream, _):
        client.send(Ping(b"here?"))
        client.sendall(wire.RESET)
        wire.read_message(stream)
        assert client.events == [Pong(b"here?")]


@pytest.mark.parametrize(
    ("end", "code"),
    [
        (lambda client: client.send(CloseConnection(1001)), 1001),
        (lambda client: client.sendall(wire.request(Request.GOODBYE)), 1000),
        (lambda client: client.send(TextMessage("RETURN 1")), 1003),
        (lambda client: client.client.sendall(b"\x82\x00"), 1002),
    ],
    ids=["close", "goodbye", "text", "unmasked"],
)
def test_how_a_websocket_ends(server, end, code):
    with raw_connection(server, websocket=True) as (client, _, _):
        end(client)
        assert client.close_code() == code


def test_closing_a_websocket_stops_its_query(server, started):
    with raw_connection(server, websocket=True) as (client, _, _):
        client.sendall(wire.run(ENDLESS) + wire.pull())
        context = started()
        client.send(CloseConnection(1000))
        client.readall()
    assert context.cancel_flag[0]
