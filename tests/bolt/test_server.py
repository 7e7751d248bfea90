"""Real sockets on loopback, with the official driver wherever it can do the thing."""

import contextlib
import datetime
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import neo4j
import pytest
import pytz
from neo4j.exceptions import AuthError, ClientError, CypherSyntaxError
from neo4j.spatial import CartesianPoint, WGS84Point

from mgmdb import InputError
from mgmdb.bolt import listening
from tests.bolt import wire
from tests.bolt.sockets import ENDLESS, raw_connection


@pytest.fixture(scope="module", params=["bolt", "neo4j"])
def driver(server, request):
    with neo4j.GraphDatabase.driver(server.uri.replace("bolt", request.param)) as driver:
        yield driver


def test_entities(driver):
    query = "MATCH p = (b:Port)<-[r]-(a) RETURN a, r, p, elementId(a)"
    [[town, road, path, element_id]] = driver.execute_query(query).records
    assert (town.labels, dict(town)) == ({"Town"}, {"name": "Ås", "size": 1})
    assert town.element_id == element_id
    assert (road.type, road["km"], road.start_node) == ("ROAD", 31.5, town)
    assert [node["name"] for node in path.nodes] == ["Moss", "Ås"]
    assert path.relationships == (road,)


def test_every_value_type_out_and_back(driver):
    second_half_past_two = datetime.datetime(2024, 10, 27, 1, 30, tzinfo=datetime.UTC)
    values = [
        *(None, True, -(2**63), 0.1, "🙂" * 40_000, b"\0\xff", {"a": [1, {"b": None}]}),
        neo4j.time.Date(1, 1, 1),
        neo4j.time.Time(23, 59, 59, 999_999_999),
        neo4j.time.Time(1, 2, 3, 4, pytz.FixedOffset(-180)),
        neo4j.time.DateTime(1969, 12, 31, 23, 59, 59, 1),
        neo4j.time.Duration(months=-1, days=2, seconds=3, nanoseconds=4),
        CartesianPoint((1.0, 2.0)),
        WGS84Point((10.0, 59.0, 3.0)),
    ]
    zoned = second_half_past_two.astimezone(pytz.timezone("Europe/Oslo"))
    [record] = driver.execute_query("RETURN $v, $z, toString($z)", v=values, z=zoned).records
    assert record[0] == values
    assert record[1].iso_format() == "2024-10-27T02:30:00.000000000+01:00"
    assert record[2] == "2024-10-27T02:30:00+01:00[Europe/Oslo]"


def test_each_kind_of_transaction(driver):
    numbers = "UNWIND range(1, 25) AS x RETURN x"
    with driver.session(fetch_size=10) as session:
        assert session.run(numbers).value() == list(range(1, 26))
        assert session.execute_read(lambda tx: tx.run("RETURN 1").single()[0]) == 1
        assert session.execute_write(lambda tx: tx.run("RETURN 2").single()[0]) == 2
        with session.begin_transaction() as tx:
            pairs = zip(tx.run(numbers), tx.run(numbers), strict=True)
            assert [a[0] + b[0] for a, b in pairs] == list(range(2, 51, 2))
        assert session.last_bookmarks().raw_values


def test_a_write_is_refused_once(driver):
    attempts = []

    def write(tx):
        attempts.append(1)
        tx.run("CREATE (:Town)").consume()

    with driver.session() as session, pytest.raises(ClientError) as caught:
        session.execute_write(write)
    assert caught.value.code == "Neo.ClientError.General.WriteOnReadOnlyAccessDatabase"
    assert len(attempts) == 1


def test_an_error_keeps_its_message_and_status(driver):
    with pytest.raises(CypherSyntaxError, match="line 1, column 8") as caught:
        driver.execute_query("RETURN nobody")
    assert caught.value.gql_status == "42001"


def test_explain(driver):
    records, summary, _ = driver.execute_query("EXPLAIN MATCH (t:Town {name: $n}) RETURN t")
    assert (records, summary.query_type, summary.server.agent) == ([], "r", "Neo4j/5.26.0")
    assert summary.plan["children"]
    assert "MultiGraphMatch" in summary.plan["args"]["string-representation"]
    assert "w" in driver.execute_query("EXPLAIN CREATE ()").summary.query_type


def test_a_timeout_stops_a_running_query(driver):
    with pytest.raises(ClientError) as caught:
        driver.execute_query(neo4j.Query(ENDLESS, timeout=0.05))
    assert caught.value.code.endswith("TransactionTimedOutClientConfiguration")


def test_many_clients_get_their_own_answers(driver):
    def ask(number):
        return driver.execute_query("RETURN $n * 2", n=number).records[0][0]

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(ask, range(100))) == list(range(0, 200, 2))


def test_login(database):
    with (
        database.serve(auth=("user", "pä:ss")) as server,
        neo4j.GraphDatabase.driver(server.uri, auth=("user", "pä:ss")) as driver,
    ):
        assert driver.verify_authentication()
        assert not driver.verify_authentication(("user", "wrong"))
        with neo4j.GraphDatabase.driver(server.uri) as anonymous, pytest.raises(AuthError):
            anonymous.execute_query("RETURN 1")
        assert driver.execute_query("RETURN 1").records[0][0] == 1


def test_closing_ends_running_blocked_and_idle_connections(database, started):
    before = set(threading.enumerate())
    with contextlib.ExitStack() as stack:
        server = database.serve()
        running, blocked, idle = (stack.enter_context(raw_connection(server)) for _ in range(3))
        running[0].sendall(wire.run(ENDLESS) + wire.pull())
        blocked[0].sendall(wire.run(ENDLESS.replace("sum", "toString")) + wire.pull())
        contexts = started(), started()
        server.close()
        assert idle[1].read() == b""
    assert all(context.cancel_flag[0] for context in contexts)
    assert not [each for each in set(threading.enumerate()) - before if "bolt" in each.name]


def test_a_port_in_use_is_a_clear_error(database, server):
    with pytest.raises(InputError, match=f"Cannot listen on 127.0.0.1:{server.port}: Address"):
        database.serve(port=server.port)


@pytest.fixture
def asked_for(monkeypatch):
    """The addresses that a server asks to listen on. It gets loopback, whatever it asks."""
    addresses, listen = [], listening._bind

    def on_loopback(family, address):
        addresses.append(address[0])
        return listen(socket.AF_INET, ("127.0.0.1", 0))

    monkeypatch.setattr(listening, "_bind", on_loopback)
    return addresses


@pytest.mark.parametrize("host", ["0.0.0.0", "0", "::"])
def test_beyond_loopback_takes_a_login_or_a_waiver(database, asked_for, host):
    with pytest.raises(InputError, match="--no-auth"):
        database.serve(host)
    assert asked_for == []
    database.serve(host, auth=("user", "pass")).close()
    database.serve(host, no_auth=True).close()
    assert len(asked_for) == 2


def test_loopback_is_the_default_and_needs_no_login(database, asked_for):
    database.serve().close()
    database.serve("::1").close()
    assert asked_for == ["127.0.0.1", "::1"]
