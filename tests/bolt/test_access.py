import logging
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from mgmdb.bolt import Login, Options, access
from mgmdb.bolt.protocol import VERSIONS, Request
from mgmdb.bolt.states import State
from mgmdb.database import engines_of
from tests.bolt import wire
from tests.bolt.sockets import WebSocket, dial
from tests.processes import FailureError, Link

PASSWORD = "open sesame"
TOKEN = {"scheme": "basic", "principal": "ada", "credentials": PASSWORD}
WRONG = TOKEN | {"credentials": "sesame seed"}
SERVICES = {
    Request.RESET: [],
    Request.RUN: ["RETURN 1", {}, {}],
    Request.BEGIN: [{}],
    Request.COMMIT: [],
    Request.ROLLBACK: [],
    Request.DISCARD: [{"n": -1}],
    Request.PULL: [{"n": -1}],
    Request.TELEMETRY: [1],
    Request.ROUTE: [{}, [], {}],
    Request.LOGOFF: [],
}


@pytest.fixture
def service(database):
    return Options(auth=("ada", PASSWORD), slow_query=0).service(engines_of({"neo4j": database}))


@pytest.mark.parametrize(
    "tag", sorted({*Request} - {Request.HELLO, Request.LOGON, Request.GOODBYE})
)
def test_no_other_request_comes_before_the_login(service, tag):
    for version in VERSIONS:
        hello, *logon = wire.greeting(version, TOKEN)
        beginnings = [[], [hello], [hello, *logon, wire.request(Request.LOGOFF)]]
        for beginning in beginnings if logon else [[]]:
            client = wire.Client(service, version, log_in=False)
            assert wire.kinds(client.send(*beginning)) == ["SUCCESS"] * len(beginning)
            [refusal] = client.send(wire.request(tag, *SERVICES[tag]), wire.run("RETURN 1"))
            assert wire.error_code(refusal) == "Neo.ClientError.Request.Invalid"
            assert client.session.state is State.CLOSED


def test_logging_on_again_takes_the_password_again(service):
    client = wire.Client(service, log_in=False)
    client.send(*wire.greeting((5, 8), TOKEN), wire.request(Request.LOGOFF))
    replies = client.send(wire.request(Request.LOGON, WRONG), wire.run("RETURN 1"))
    assert [wire.error_code(each) for each in replies] == ["Neo.ClientError.Security.Unauthorized"]


def test_a_websocket_needs_the_login_too(database):
    with database.serve(auth=("ada", PASSWORD)) as server, dial(server) as below:
        client = WebSocket(below)
        greeting = wire.handshake((5, 0)) + b"".join(wire.greeting((5, 0), {}))
        client.sendall(greeting + wire.run("RETURN 1") + wire.pull())
        assert wire.kinds(wire.messages(client.readall()[4:])) == ["FAILURE"]


def test_failures_delay_their_own_network_up_to_a_ceiling(monkeypatch):
    now = [1000.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    login = Login("ada", PASSWORD)
    waits = [login.wait_for(f"192.0.2.1:{port}", accepted=False) for port in range(100)]
    assert waits == [n / 2 for n in range(10)] + [5] * 90
    assert login.wait_for("192.0.2.1:1", accepted=True) == 5
    assert login.wait_for("192.0.2.2:1", accepted=True) == 0
    now[0] += 5
    assert [login.wait_for("192.0.2.1:1", accepted=True) for _ in range(2)] == [0, 0]


def test_a_network_in_ipv6_is_a_slash_64():
    peers = "[2001:db8::1]:1", "[2001:db8::2%eth0]:2", "[2001:db8:0:1::1]:1", "[::ffff:192.0.2.1]:1"
    first, same, other, mapped = map(access.network_of, peers)
    assert first == same != other
    assert mapped == "192.0.2.1"


def test_parallel_guessers_wait_and_the_user_gets_in(database, monkeypatch):
    monkeypatch.setattr(access, "SECONDS_FOR_A_FAILURE", 0.1)
    monkeypatch.setattr(access, "LONGEST_WAIT", 0.5)

    def guess(_):
        with pytest.raises(FailureError, match="Unauthorized"):
            Link(server, WRONG)

    with database.serve(auth=("ada", PASSWORD)) as server, ThreadPoolExecutor(20) as pool:
        began = time.monotonic()
        guesses = pool.map(guess, range(20))
        with Link(server, TOKEN) as user:
            assert user.query("RETURN 1") == [[1]]
        list(guesses)
        assert time.monotonic() - began >= 0.5


def test_a_connection_that_is_stopped_while_it_waits_is_not_let_in(service, monkeypatch):
    client = wire.Client(service, log_in=False)
    monkeypatch.setattr(Login, "wait_for", lambda *_, **__: client.session.stop("") or 3600)
    client.send(*wire.greeting((5, 8), TOKEN))
    assert (client.session.state, service.seats.cells) == (State.CLOSED, [0])


def test_no_password_reaches_a_log_or_an_answer(service, caplog, monkeypatch):
    caplog.set_level(logging.DEBUG, "mgmdb")
    monkeypatch.setattr(access, "SECONDS_FOR_A_FAILURE", 0)
    replies = []

    def connect(token, *requests):
        client = wire.Client(service, (5, 0), log_in=False)
        replies.extend(client.send(*wire.greeting((5, 0), token), *requests))

    shown = "TRANSACTIONS", "SETTINGS", "CURRENT USER", "DATABASES"
    connect(TOKEN, *(wire.run(f"SHOW {what} YIELD *") + wire.pull() for what in shown))
    assert len(wire.rows(replies)) > len(shown)
    connect(WRONG)
    connect(TOKEN | {"principal": PASSWORD})
    connect(TOKEN | {"credentials": [PASSWORD]})
    monkeypatch.setattr(access.hmac, "compare_digest", lambda *_: 1 / 0)
    connect(TOKEN)
    assert "ZeroDivisionError" in caplog.text
    assert "sesame" not in caplog.text + repr([replies, service, Options(auth=("ada", PASSWORD))])
