"""A query stops, and gives its memory back, whatever its client is doing."""

import contextlib
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from mgmdb.bolt import connection
from tests.bolt import wire
from tests.bolt.sockets import ENDLESS
from tests.processes import FailureError, Link, eventually

TIMED_OUT = "Neo.ClientError.Transaction.TransactionTimedOut"
TERMINATED = "Neo.ClientError.Transaction.Terminated"
HOLDS_MEMORY = "UNWIND range(1, 100000) AS n WITH n ORDER BY -n RETURN n, $text"
LONG = {"text": "x" * 10_000}


@pytest.fixture
def server(database):
    with database.serve(max_memory=512 << 20) as server:
        yield server


def terminate_all(server):
    with Link(server) as other:
        listed = other.query("SHOW TRANSACTIONS YIELD transactionId, connectionId")
        names = [name for name, owner in listed if owner != other.id]
        other.query("TERMINATE TRANSACTIONS $names", {"names": names})


def is_stopped(server):
    return server.service.pool.used == 0 and not any(
        caller.queries for caller in list(server.service.callers.values())
    )


@pytest.mark.parametrize(
    ("asked", "suffix"), [(None, ""), (0, ""), (3_600_000, ""), (20, "ClientConfiguration")]
)
def test_the_sooner_timeout_holds_and_names_its_owner(database, asked, suffix):
    with (
        database.serve(timeout=0.1) as server,
        Link(server) as link,
        pytest.raises(FailureError, match=f"^{TIMED_OUT}{suffix}$"),
    ):
        link.query(ENDLESS, tx_timeout=asked)


@pytest.mark.parametrize("pulled", [1, -1], ids=["idle", "not reading"])
@pytest.mark.parametrize("how", ["timeout", "terminate", "reset", "drop"])
def test_memory_comes_back_from_a_client_that_has_gone_quiet(server, pulled, how):
    with Link(server) as link:
        link.send(wire.run(HOLDS_MEMORY, LONG, tx_timeout=3_600_000), wire.pull(pulled))
        link.reply()
        next(link.messages())
        assert server.service.pool.used > 0
        if how == "timeout":
            [transaction] = server.service.callers.values()
            transaction._deadline = 0
        elif how == "terminate":
            terminate_all(server)
        elif how == "reset":
            link.send(wire.RESET)
        else:
            link.close()
        assert eventually(lambda: is_stopped(server))
        if how in ("timeout", "terminate"):
            if pulled == 1:
                link.reply()
                link.send(wire.pull())
            # Not a result that merely ends early.
            with pytest.raises(FailureError, match=TIMED_OUT if how == "timeout" else TERMINATED):
                link.reply()


@pytest.mark.parametrize("how", ["reset", "drop"])
def test_a_stop_is_heard_behind_many_requests(server, started, how):
    with Link(server) as link:
        link.start(ENDLESS)
        context = started()
        link.send((wire.run("RETURN $text", LONG) + wire.pull()) * 2000)
        if how == "reset":
            link.send(wire.RESET)
        else:
            link.socket.shutdown(socket.SHUT_WR)
        assert eventually(lambda: context.cancel_flag[0] and is_stopped(server))


def test_a_stopped_record_that_is_never_read_is_given_up(server, monkeypatch):
    monkeypatch.setattr(connection, "_SECONDS_FOR_A_STOPPED_RECORD", 0)
    with Link(server) as link:
        link.start("RETURN [n IN range(1, 5000) | $text]", LONG)
        link.reply()
        assert server.service.pool.used > 50_000_000
        terminate_all(server)
        assert eventually(lambda: is_stopped(server) and server.connection_count == 0)


def test_draining_lets_a_transaction_finish_and_no_other_begin(server):
    with Link(server) as busy, Link(server) as idle, ThreadPoolExecutor(1) as pool:
        busy.send(wire.begin())
        busy.reply()
        drained = pool.submit(server.drain, 600)
        with contextlib.closing(busy):
            with pytest.raises(ConnectionError):
                idle.reply()
            with pytest.raises(ConnectionError):
                Link(server)
            assert busy.query("RETURN 1") == [[1]]
            assert not drained.done()
            busy.send(wire.COMMIT)
            assert "bookmark" in busy.reply()[1]
            with pytest.raises(ConnectionError):
                busy.reply()
    assert server.closed


def test_draining_is_bounded_and_leaves_an_error_that_drivers_retry(server, started):
    with Link(server) as link:
        link.start(ENDLESS)
        context = started()
        server.drain(0.05)
        assert context.cancel_flag[0]
        with pytest.raises(ConnectionError):
            link.finish()
