"""Each limit from both sides. Those that could take much memory run under a cap."""

import contextlib
import itertools
import queue
import resource
import socket
import struct
import sys
import threading
import tracemalloc
import weakref
from types import SimpleNamespace

import pytest

import mgmdb
from mgmdb.bolt import Options, Server, Service, connection, session
from mgmdb.bolt.listening import listen
from mgmdb.bolt.protocol import Dialect, Reply, Request
from mgmdb.bolt.service import Limits
from mgmdb.bolt.states import State
from mgmdb.bolt.unpacker import unpack_message
from mgmdb.database import engines_of
from tests.bolt import wire
from tests.bolt.sockets import ENDLESS, dial
from tests.capped import capped
from tests.processes import PATIENCE, FailureError, Link, eventually

INVALID = "Neo.ClientError.Request.Invalid"
NO_MEMORY = "Neo.ClientError.General.TransactionOutOfMemoryError"
FULL = "Neo.TransientError.Request.NoThreadsAvailable"
MIB = 1 << 20


def serve(**options):
    return mgmdb.from_cypher("CREATE ()").serve(threads=1, **options)


def limited(database, **limits):
    service = Service(engines_of({"neo4j": database}), limits=Limits(**limits))
    return Server(service, listen("127.0.0.1", 0))


def run_message(text, encoded):
    """RUN, with a parameter $x that is PackStream already."""
    return b"\xb3\x10" + wire.encode(text) + b"\xa1\x81x" + encoded + b"\xa0"


def repeated(item, count):
    return struct.pack(">BI", 0xD6, count) + item * count


def outcome(link, message):
    link.send(wire.chunked(message), wire.pull())
    try:
        return link.finish()
    except FailureError as error:
        return str(error)


def messages_around_the_limit():
    most = 64 * MIB - len(run_message("RETURN size($x)", wire.encode("")))
    with serve(max_memory=1 << 30) as server, Link(server) as link:
        return most, [
            outcome(link, run_message("RETURN size($x)", wire.encode("x" * size)))
            for size in (most, most + 1, 1)
        ]


def test_the_size_of_a_message():
    most, outcomes = capped(messages_around_the_limit)
    assert outcomes == [[[most]], INVALID, [[1]]]


@pytest.mark.parametrize(("over", "answer"), [(0, "SUCCESS"), (1, "FAILURE"), (8 * MIB, "FAILURE")])
def test_the_size_of_a_message_before_login(server, over, answer):
    empty = wire.encode(wire.Structure(Request.HELLO, [{"user_agent": ""}]))
    agent = "x" * (65_536 - len(empty) + over)
    with dial(server) as client, client.makefile("rb") as stream:
        client.sendall(wire.handshake((5, 0)))
        stream.read(4)
        with contextlib.suppress(ConnectionError):
            client.sendall(wire.request(Request.HELLO, {"user_agent": agent}))
        assert wire.kinds([wire.read_message(stream)]) == [answer]


@pytest.mark.parametrize(("count", "answer"), [(500, "SUCCESS"), (1000, "FAILURE")])
def test_the_values_of_a_message_before_login(database, count, answer):
    client = wire.Client(Service(engines_of({"neo4j": database})), log_in=False)
    hello = b"\xb1\x01\xa1\x81x" + repeated(b"\xa1\x80\x90", count)
    assert wire.kinds(client.send(wire.chunked(hello))) == [answer]


def test_a_large_query_may_follow_a_second_login_before_that_is_answered(database):
    client = wire.Client(Service(engines_of({"neo4j": database})))
    client.send(wire.request(Request.LOGOFF))
    run = wire.run("RETURN size($x)", {"x": "x" * MIB})
    assert wire.rows(client.send(wire.request(Request.LOGON, {}), run, wire.pull())) == [[MIB]]


def parameters(*encodings, max_memory):
    with serve(max_memory=max_memory) as server, Link(server) as link:
        outcomes = [outcome(link, run_message("RETURN size($x)", each)) for each in encodings]
        assert eventually(lambda: server.service.pool.used == 0)
        return outcomes


def nested_lists(depth):
    return parameters(b"\x91" * depth + b"\x01", max_memory=256 * MIB)


@pytest.mark.parametrize(("depth", "answer"), [(198, [[1]]), (199, INVALID), (10 * MIB, INVALID)])
def test_nesting_in_a_request(depth, answer):
    assert capped(nested_lists, depth) == [answer]


@pytest.mark.parametrize("level", ["[x]", "{a: x}"])
def test_nesting_in_a_result(database, level):
    query = f"RETURN reduce(x = [1, ''][0], n IN range(1, $depth) | {level})"
    client = wire.Client(Service(engines_of({"neo4j": database})))
    client.session.receive(wire.run(query, {"depth": 1000}) + wire.pull())
    opening = b"\x91" if level == "[x]" else b"\xa1\x81a"
    assert opening * 1000 + b"\x01\0\0" in b"".join(client.session.replies())
    *_, refusal = client.send(wire.run(query, {"depth": 1001}), wire.pull())
    assert wire.error_code(refusal) == "Neo.ClientError.Statement.ArgumentError"


def long_lists():
    numbers, maps = repeated(wire.encode(10**9), 10**6), repeated(b"\xa1\x80\x90", 10**7)
    return parameters(numbers, maps, numbers, max_memory=256 * MIB)


def test_a_million_items_work_and_what_would_be_gigabytes_is_refused():
    assert capped(long_lists, megabytes=512) == [[[10**6]], NO_MEMORY, [[10**6]]]


@pytest.mark.parametrize(
    "item",
    [
        -16,
        2**62,
        0.5,
        "ab",
        "x" * 99 + "🙂",
        b"ab",
        [],
        [1],
        {},
        {"ab": 1},
        wire.structure("D", 999),
    ],
    ids=repr,
)
def test_decoded_values_are_charged_about_what_they_take(item):
    message = run_message("", repeated(b"\xf0" if item == -16 else wire.encode(item), 50_000))
    charges = []
    tracemalloc.start()
    try:
        fields = unpack_message(message, Dialect(), charges.append)
        taken, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert len(fields[1][1]["x"]) == 50_000
    assert 0.8 * taken < charges[-1] < 3 * taken


def unfinished_messages():
    chunks = wire.chunked(run_message("RETURN size($x)", wire.encode("x" * 30 * MIB)))
    with serve(max_memory=128 * MIB) as server, contextlib.ExitStack() as stack:
        links = [stack.enter_context(Link(server)) for _ in range(16)]
        for link in links:
            link.send(chunks[:-2])
        with Link(server) as other:
            assert other.query("RETURN 1") == [[1]]
        with pytest.raises(FailureError, match=NO_MEMORY):
            links[-1].reply()
        stack.close()
        assert eventually(lambda: server.service.pool.used == 0)
        with Link(server) as link:
            link.send(chunks, wire.pull())
            return link.finish()


def test_messages_from_many_connections_share_the_budget():
    assert capped(unfinished_messages, megabytes=600) == [[30 * MIB]]


def records():
    doubled = "RETURN reduce(x = [1, ''][0], n IN range(1, $n) | [x, x])"
    copies = "RETURN [i IN range(1, $n) | $text]"
    with serve(max_memory=64 * MIB) as server, Link(server) as link:
        assert len(link.query(copies, {"n": 100, "text": "x" * 50_000})[0][0]) == 100
        for query, count in (copies, 100_000), (doubled, 60):
            with pytest.raises(FailureError, match=NO_MEMORY):
                link.query(query, {"n": count, "text": "x" * 50_000})
        return eventually(lambda: server.service.pool.used == 0)


def test_one_record_counts_against_the_budget():
    assert capped(records, megabytes=512)


def half_a_gigabyte():
    with serve(max_memory=16 * MIB) as server, Link(server) as link:
        link.start("UNWIND range(1, 5000) AS n RETURN $text", {"text": "x" * 100_000})
        link.reply()
        records = itertools.takewhile(lambda each: each.tag == Reply.RECORD, link.messages())
        return sum(1 for _ in records)


def test_results_stream_in_constant_memory():
    assert capped(half_a_gigabyte, megabytes=300) == 5000


@pytest.mark.parametrize(("count", "is_over"), [(9, False), (11, True)])
def test_requests_that_wait(database, started, count, is_over):
    with limited(database, waiting_bytes=MIB) as server, Link(server) as link:
        link.start(ENDLESS)
        started()
        link.send(wire.run("x" * 100_000) * count, b"" if is_over else wire.RESET)
        with pytest.raises(FailureError, match=INVALID if is_over else "Terminated"):
            link.reply(), link.reply()


def requests_sent_ahead(over):
    service = Options(max_memory=1 << 30).service(
        engines_of({"neo4j": mgmdb.from_cypher("CREATE ()")})
    )
    client = wire.Client(service)
    text = "x" * (MIB - 64 - len(run_message("", b"\x01")))
    for extra in [""] * 127 + ["x" * over]:
        client.session.receive(wire.chunked(run_message(text + extra, b"\x01")))
    first, *_, last = client.send()
    return wire.kinds([first, last]), client.session.state.name


def test_the_bytes_of_requests_that_wait():
    """The first of them is no Cypher, so if it is run, the rest are ignored."""
    assert capped(requests_sent_ahead, 0) == (["FAILURE", "IGNORED"], "FAILED")
    assert capped(requests_sent_ahead, 1) == (["IGNORED", "FAILURE"], "CLOSED")


@pytest.mark.parametrize(("max_memory", "most"), [(1 << 30, 1000), (4 * MIB, 12)])
def test_open_results(database, max_memory, most):
    service = Options(max_memory=max_memory).service(engines_of({"neo4j": database}))
    client = wire.Client(service)
    assert set(wire.kinds(client.send(wire.begin(), wire.run("RETURN 1") * most))) == {"SUCCESS"}
    assert wire.error_code(*client.send(wire.run("RETURN 1"))) == NO_MEMORY
    assert (client.session.state, service.pool.used) == (State.FAILED, 0)


def test_the_metadata_of_a_transaction_is_held_until_it_ends(database):
    service = Options(max_memory=64 * MIB).service(engines_of({"neo4j": database}))
    client = wire.Client(service)
    client.send(wire.begin(tx_metadata={"a": "x" * MIB}))
    assert service.pool.used >= MIB
    client.send(wire.COMMIT)
    assert service.pool.used == 0


def test_connections(database):
    with database.serve(max_connections=2) as server, Link(server) as first:
        with Link(server), pytest.raises(FailureError, match=FULL):
            Link(server)
        assert first.query("RETURN 1") == [[1]]
        assert eventually(lambda: server.service.seats.cells == [1])
        Link(server).close()


def test_the_oldest_stranger_makes_way(database):
    with (
        limited(database, strangers=3) as server,
        Link(server) as user,
        dial(server) as oldest,
        dial(server) as second,
        dial(server),
        Link(server) as newcomer,
    ):
        assert oldest.recv(1) == b""
        second.sendall(wire.handshake((5, 0)))
        assert second.recv(4) == b"\0\0\0\5"
        assert newcomer.query("RETURN 1") == user.query("RETURN 1") == [[1]]


@pytest.mark.skipif(sys.platform != "linux", reason="only there is all of 127/8 loopback")
def test_strangers_push_out_only_their_own(database):
    with limited(database, strangers=3) as server, contextlib.ExitStack() as stack:
        address = server.host, server.port
        slow = stack.enter_context(socket.create_connection(address, 60, ("127.0.0.2", 0)))
        flood = [stack.enter_context(dial(server)) for _ in range(10)]
        assert flood[-3].recv(1) == b""
        slow.sendall(wire.handshake((5, 0)))
        assert slow.recv(4) == b"\0\0\0\5"


def limits_with_descriptors(count):
    resource.setrlimit(resource.RLIMIT_NOFILE, (count, count))
    limits = Options().service({}).limits
    return limits.connections, limits.strangers


@pytest.mark.parametrize(
    ("descriptors", "limits"), [(2064, (1000, 1000)), (2063, (1000, 999)), (256, (144, 48))]
)
def test_connections_stay_within_the_limit_on_open_files(descriptors, limits):
    assert capped(limits_with_descriptors, descriptors) == limits


@pytest.mark.parametrize(("seconds", "answer"), [(29.9, b"\0\0\0\5"), (30.1, b"")])
def test_the_time_to_log_in(database, monkeypatch, seconds, answer):
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(session, "time", clock)
    monkeypatch.setattr(connection, "time", clock)
    with limited(database) as server, dial(server) as client:
        [watched] = eventually(lambda: list(server._connections))
        clock.monotonic = lambda: seconds
        watched.watch()
        client.sendall(wire.handshake((5, 0)))
        assert client.recv(4) == answer


def test_a_closed_session_is_freed_without_the_collector(database):
    client = wire.Client(Service(engines_of({"neo4j": database})))
    client.send(wire.begin(), wire.run("RETURN 1"))
    client.session.close()
    closed = weakref.ref(client.session)
    del client
    assert closed() is None


def test_an_idle_server_gives_back_what_it_has_freed(database, monkeypatch):
    trims = queue.Queue()
    monkeypatch.setattr("mgmdb.bolt.server._IDLE_SECONDS_BEFORE_A_TRIM", 0.1)
    monkeypatch.setattr(
        "mgmdb.bolt.server.trim_heap", lambda: trims.put(threading.current_thread())
    )
    with limited(database) as server:
        Link(server).close()
        while trims.get(timeout=PATIENCE) is not server._thread:
            pass
        assert server.connection_count == 0


def test_the_time_to_log_in_ends_at_login_and_starts_again_at_logoff(database):
    client = wire.Client(Service(engines_of({"neo4j": database})))
    assert client.session.log_in_by == float("inf")
    client.send(wire.request(Request.LOGOFF))
    assert client.session.log_in_by < float("inf")
