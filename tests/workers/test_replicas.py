import contextlib

import neo4j
import pytest

import mgmdb
from compat.neo4j_server import free_port
from tests.processes import serving

WHO = "SHOW SETTINGS 'server.bolt.listen_address' YIELD value"


@pytest.fixture
def pair(path):
    """Two servers that are given the same list, and a driver that dials the first."""
    first = free_port()
    with contextlib.ExitStack() as stack:
        second = stack.enter_context(serving(path, f"--replicas=127.0.0.1:{first}"))
        both = f"--replicas=127.0.0.1:{first},{second.address}"
        servers = [stack.enter_context(serving(path, f"--port={first}", both)), second]
        uri = f"neo4j://{servers[0].address}"
        with neo4j.GraphDatabase.driver(uri, initial_retry_delay=0.01) as driver:
            yield servers, driver


def answerers(driver):
    def who(transaction):
        return transaction.run(WHO).single()[0]

    with driver.session() as session:
        return {session.execute_read(who) for _ in range(40)}


@pytest.mark.parametrize("victim", [0, 1])
def test_reads_are_spread_and_outlive_either_server(pair, victim):
    servers, driver = pair
    assert answerers(driver) == {server.address for server in servers}
    servers[victim].process.kill()
    servers[victim].process.wait()
    survivor = servers[1 - victim].address
    assert answerers(driver) == {survivor}
    # Unless it is told otherwise, this asks for a writer.
    assert driver.execute_query(WHO).records[0][0] == survivor


@pytest.mark.parametrize("victim", [0, 1])
def test_a_read_outlives_its_server_in_mid_stream(pair, victim):
    servers, driver = pair
    doomed, rows_before_the_kill = servers[victim], []

    def read(transaction):
        here, rows = transaction.run(WHO).single()[0], []
        for (number,) in transaction.run("UNWIND range(1, 50) AS number RETURN number"):
            rows.append(number)
            if number == 15 and here == doomed.address:
                rows_before_the_kill.append(rows)
                doomed.process.kill()
                doomed.process.wait()
        return rows

    with driver.session(database="neo4j", fetch_size=10) as session:
        for _ in range(40):
            assert session.execute_read(read) == list(range(1, 51))
    assert [len(rows) < 50 for rows in rows_before_the_kill] == [True]


def test_the_procedure_lists_each_server_once_in_every_role(path):
    replicas = ["localhost:1", "[::1]:2", "LOCALHOST:1"]
    with (
        mgmdb.open(path) as database,
        neo4j.GraphDatabase.driver(database.serve(replicas=replicas).uri) as driver,
    ):
        called = "CALL dbms.routing.getRoutingTable({address: 'localhost:3'}) YIELD servers"
        [[table]] = driver.execute_query(called).records
    addresses = ["localhost:3", "localhost:1", "[::1]:2"]
    assert table == [{"role": role, "addresses": addresses} for role in ("WRITE", "READ", "ROUTE")]


@pytest.mark.parametrize("replica", ["", "a b:1", "host:0", "bolt://host:1", "::1"])
def test_a_wrong_address_is_refused(path, replica):
    with mgmdb.open(path) as database, pytest.raises(mgmdb.InputError, match="HOST:PORT"):
        database.serve(replicas=[replica])
