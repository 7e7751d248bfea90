import dataclasses
import logging
import time

import pytest

from mgmdb.bolt import Login, Service
from mgmdb.bolt.protocol import MAGIC, VERSIONS, Request, negotiate
from mgmdb.bolt.service import Limits
from mgmdb.bolt.session import Session
from mgmdb.bolt.states import State
from mgmdb.engine import Engine
from tests.bolt.wire import (
    COMMIT,
    RESET,
    ROLLBACK,
    Client,
    begin,
    chunked,
    discard,
    error_code,
    greeting,
    handshake,
    kinds,
    messages,
    metadata,
    pull,
    request,
    rows,
    run,
    structure,
)
from tests.graphs import build_graph

INVALID = "Neo.ClientError.Request.Invalid"
FAILS_ON_ITS_LAST_ROW = "UNWIND range(1, 100000) AS x RETURN 1 / (100000 - x)"
TOKEN = {"scheme": "basic", "principal": "user", "credentials": "pass"}


@pytest.fixture(scope="module")
def service():
    return Service({"neo4j": Engine(build_graph([(["A"], {"n": 1})]))}, threads=1)


@pytest.fixture
def client(service):
    return Client(service)


@pytest.fixture(params=VERSIONS, ids=str)
def version(request):
    return request.param


@pytest.mark.parametrize(
    ("offers", "chosen"),
    [
        ("000001ff 00080805 00020404 00000003", (5, 8)),
        ("00070705 00020404 00000104 00000003", (5, 7)),
        ("00000404 00000805 00000000 00000000", (4, 4)),
        ("00010505 00000000 00000000 00000000", (5, 4)),
        ("00000505 00000006 00030304 00000003", None),
    ],
)
def test_negotiation(offers, chosen):
    assert negotiate(bytes.fromhex(offers)) == chosen


@pytest.mark.parametrize(("sent", "answer"), [(b"GET ", []), (MAGIC + bytes(16), [bytes(4)])])
def test_a_failed_handshake_closes(service, sent, answer):
    session = Session(service, "bolt-1", "")
    session.receive(sent)
    assert list(session.replies()) == answer
    assert session.state is State.CLOSED


def test_a_query_in_each_version(service, version):
    started, record, summary = Client(service, version).send(run("MATCH (a) RETURN a"), pull())
    assert metadata(started)["fields"] == ["a"]
    assert ("db" in metadata(started)) == (version >= (5, 8))
    element_id = ["4:mgmdb:0"] if version >= (5, 0) else []
    assert record.fields == [[structure("N", 0, ["A"], {"n": 1}, *element_id)]]
    assert metadata(summary).items() >= {"has_more": False, "type": "r", "db": "neo4j"}.items()
    assert {"t_last", "bookmark"} <= metadata(summary).keys()
    assert ("statuses" in metadata(summary)) == (version >= (5, 6))


def test_a_conversation_is_the_same_a_byte_at_a_time(service, version):
    requests = [*greeting(version, {}), begin(), run("RETURN $x", {"x": "é"}), pull(), COMMIT]
    session, answer = Session(service, "bolt-1", ""), b""
    for byte in handshake(version) + b"".join(requests):
        session.receive(bytes([byte]))
        answer += b"".join(session.replies())
    replies = messages(answer[4:])
    assert kinds(replies).count("SUCCESS") == len(requests)
    assert rows(replies) == [["é"]]


def test_a_failure_ignores_all_until_reset(service, version):
    client = Client(service, version)
    replies = client.send(begin(), run("RETURN ("), pull(), COMMIT)
    assert kinds(replies) == ["SUCCESS", "FAILURE", "IGNORED", "IGNORED"]
    assert error_code(replies[1]) == "Neo.ClientError.Statement.SyntaxError"
    newer = {"neo4j_code", "message", "gql_status", "description", "diagnostic_record"}
    assert metadata(replies[1]).keys() == (newer if version >= (5, 7) else {"code", "message"})
    assert kinds(client.send(RESET)) == ["SUCCESS"]
    assert rows(client.send(run("RETURN 1"), pull())) == [[1]]


@pytest.mark.parametrize(
    ("change", "accepted"),
    [
        ({}, True),
        ({"credentials": "wrong"}, False),
        ({"principal": "other"}, False),
        ({"principal": "userp", "credentials": "ass"}, False),
        ({"credentials": None}, False),
        ({"scheme": "none"}, False),
    ],
)
def test_login(service, version, change, accepted):
    guarded = dataclasses.replace(service, login=Login("user", "pass"))
    client = Client(guarded, version, log_in=False)
    replies = client.send(*greeting(version, TOKEN | change), run("RETURN 1"), pull())
    assert rows(replies) == ([[1]] if accepted else [])
    if not accepted:
        assert error_code(replies[-1]) == "Neo.ClientError.Security.Unauthorized"
        assert client.session.state is State.CLOSED


@pytest.mark.parametrize("sent", [run("RETURN 1"), begin(), RESET, request(0x66, {}, [], {})])
def test_nothing_is_served_before_login_or_after_logoff(service, sent):
    new, logged_off = Client(service, log_in=False), Client(service)
    assert kinds(logged_off.send(request(Request.LOGOFF))) == ["SUCCESS"]
    for client in new, logged_off:
        assert [error_code(reply) for reply in client.send(sent, pull())] == [INVALID]
        assert client.session.state is State.CLOSED


def test_messages_are_small_before_login(service):
    limits = Limits(message_bytes=2000, message_bytes_before_login=200)
    limited = dataclasses.replace(service, limits=limits)
    [refusal] = Client(limited, log_in=False).send(request(Request.HELLO, {"x": "x" * 200}))
    assert "limit of 200 bytes" in metadata(refusal)["message"]
    client = Client(limited)
    replies = client.send(run("RETURN size($x)", {"x": "x" * 1900}), pull(), run("x" * 2000))
    assert rows(replies) == [[1900]]
    assert "limit of 2,000 bytes" in metadata(replies[-1])["message"]
    assert rows(client.send(RESET, run("RETURN 1"), pull())) == [[1]]


@pytest.mark.parametrize(
    "requests",
    [
        [pull()],
        [COMMIT],
        [begin(), begin()],
        [run("RETURN 1"), run("RETURN 1")],
        [run("RETURN 1"), pull(0)],
        [run("RETURN 1"), pull("all")],
        [run("RETURN 1", db=1)],
        [request(Request.RUN, "RETURN 1")],
        [request(Request.HELLO, {})],
        [request(0x99)],
        [chunked(b"\x01")],
    ],
)
def test_a_protocol_violation_closes(client, requests):
    assert error_code(client.send(*requests)[-1]) == INVALID
    assert client.session.state is State.CLOSED


def test_telemetry_is_taken_from_5_4(service, version):
    replies = Client(service, version).send(request(Request.TELEMETRY, 1))
    assert kinds(replies) == ["SUCCESS" if version >= (5, 4) else "FAILURE"]


@pytest.mark.parametrize(("patches", "tag", "seconds"), [([], "F", 3600), (["utc"], "I", 0)])
def test_the_utc_patch(service, patches, tag, seconds):
    client = Client(service, (4, 4), log_in=False)
    [hello] = client.send(request(Request.HELLO, {"patch_bolt": patches}))
    assert metadata(hello).get("patch_bolt", []) == patches
    value = structure(tag, seconds, 0, 3600)
    replies = client.send(run("RETURN $t, toString($t)", {"t": value}), pull())
    assert rows(replies) == [[value, "1970-01-01T01:00:00+01:00"]]


def test_pipelined_replies_are_one_piece(client):
    client.session.receive(begin() + run("RETURN 1") + pull() + COMMIT)
    assert [len(messages(piece)) for piece in client.session.replies()] == [5]


def test_pull_and_discard_take_as_many_as_asked(client):
    replies = client.send(run("UNWIND range(1, 5) AS x RETURN x"), pull(2), discard(2), pull(1))
    assert rows(replies) == [[1], [2], [5]]
    summaries = [metadata(reply) for reply in replies[1:] if kinds([reply]) == ["SUCCESS"]]
    assert [summary["has_more"] for summary in summaries] == [True, True, False]


def test_rows_are_computed_only_when_pulled(client):
    assert rows(client.send(run(FAILS_ON_ITS_LAST_ROW), pull(1))) == [[0]]
    assert kinds(client.send(discard())) == ["SUCCESS"]
    replies = client.send(run(FAILS_ON_ITS_LAST_ROW), discard(100_000))
    assert error_code(replies[-1]) == "Neo.ClientError.Statement.ArithmeticError"


def test_a_long_result_comes_in_bounded_pieces(client):
    query = "UNWIND range(1, 1000000) AS x UNWIND range(1, 1000000) AS y RETURN $text"
    client.session.receive(run(query, {"text": "x" * 10_000}) + pull())
    pieces = client.session.replies()
    assert all(len(next(pieces)) < 150_000 for _ in range(20))
    client.session.receive(RESET)
    failure, reset = messages(b"".join(pieces))
    assert error_code(failure) == "Neo.ClientError.Transaction.Terminated"
    assert kinds([reset]) == ["SUCCESS"]


def test_reset_overtakes_the_queue(client):
    replies = client.send(run("RETURN 1"), pull(), RESET, run("RETURN 2"), pull())
    assert kinds(replies) == ["IGNORED", "IGNORED", "SUCCESS", "SUCCESS", "RECORD", "SUCCESS"]
    assert rows(replies) == [[2]]


def test_several_open_results(client):
    replies = client.send(begin(), run("UNWIND [1, 2] AS x RETURN x"), run("RETURN 3"))
    assert [metadata(reply)["qid"] for reply in replies[1:]] == [0, 1]
    assert rows(client.send(pull(1, qid=0), pull(), pull(qid=0))) == [[1], [3], [2]]
    [failure] = client.send(pull(qid=0))
    assert error_code(failure) == "Neo.ClientError.Request.InvalidFormat"


def test_the_limit_on_open_results(service):
    client = Client(dataclasses.replace(service, limits=Limits(open_results=2)))
    one = run("RETURN 1")
    assert "FAILURE" not in kinds(client.send(begin(), one, one, discard(), one))
    assert kinds(client.send(one)) == ["FAILURE"]


@pytest.mark.parametrize("ending", [COMMIT, ROLLBACK])
def test_a_transaction_may_end_with_results_open(client, ending):
    assert kinds(client.send(begin(), run(FAILS_ON_ITS_LAST_ROW), ending)) == ["SUCCESS"] * 3
    assert client.session.state is State.READY


@pytest.mark.parametrize("late", [run("RETURN 1"), pull(), COMMIT])
def test_a_timeout_covers_the_whole_transaction(client, monkeypatch, late):
    client.send(begin(tx_timeout=60_000), run("RETURN 1"))
    later = time.monotonic() + 61
    monkeypatch.setattr(time, "monotonic", lambda: later)
    [failure] = client.send(late)
    assert error_code(failure).endswith("TransactionTimedOutClientConfiguration")


@pytest.mark.parametrize(
    ("asked", "named"),
    [(None, "neo4j"), ("", "neo4j"), ("NEO4J", "neo4j"), ("SYSTEM", "system"), ("other", None)],
)
def test_database_names(service, asked, named):
    queried = Client(service).send(run("RETURN 1", db=asked), discard())
    [routed] = Client(service).send(request(Request.ROUTE, {}, [], {"db": asked}))
    if named:
        assert metadata(queried[-1])["db"] == named
        assert metadata(routed)["rt"]["db"] == (asked or named)
    else:
        not_found = "Neo.ClientError.Database.DatabaseNotFound"
        assert error_code(queried[0]) == error_code(routed) == not_found


@pytest.mark.parametrize(
    ("context", "address"), [({}, "127.0.0.1:7687"), ({"address": "db.test:1"}, "db.test:1")]
)
def test_the_routing_table_has_every_role(client, context, address):
    [reply] = client.send(request(Request.ROUTE, context, [], {}))
    roles = {each["role"]: each["addresses"] for each in metadata(reply)["rt"]["servers"]}
    assert roles == {"READ": [address], "WRITE": [address], "ROUTE": [address]}


@pytest.mark.parametrize(
    "sent",
    [
        run("RETURN $x", {"x": structure("D", 10**15)}),
        run("RETURN 1", tx_timeout=-1),
        run("RETURN 1", imp_user="other"),
    ],
)
def test_a_bad_argument_leaves_the_connection_open(client, sent):
    assert error_code(client.send(sent)[0]) == "Neo.ClientError.Statement.ArgumentError"
    assert rows(client.send(RESET, run("RETURN 1"), pull())) == [[1]]


def test_an_internal_error_is_logged_and_the_session_goes_on(client, monkeypatch, caplog):
    with monkeypatch.context() as patch, caplog.at_level(logging.ERROR):
        patch.setattr(Engine, "run", lambda *_: {}["secret"])
        [failure] = client.send(run("RETURN 1"))
    assert error_code(failure) == "Neo.DatabaseError.General.UnknownError"
    assert "secret" in caplog.text
    assert "secret" not in metadata(failure)["message"]
    assert rows(client.send(RESET, run("RETURN 1"), pull())) == [[1]]


def test_goodbye_has_no_reply(client):
    assert client.send(request(Request.GOODBYE)) == []
    assert client.session.state is State.CLOSED
