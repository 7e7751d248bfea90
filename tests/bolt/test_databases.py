"""Several databases on one server, and what the server tells a query about itself."""

import re

import neo4j
import pytest
from neo4j.exceptions import AuthError, ClientError

import mgmdb
from tests.bolt import wire
from tests.bolt.sockets import ENDLESS, raw_connection
from tests.graphs import build_graph


def named(name):
    return mgmdb.Database(build_graph([(["Graph"], {"name": name})]))


@pytest.fixture(scope="module")
def server():
    with mgmdb.serve({"Towns": named("towns"), "people": named("people")}) as server:
        yield server


def ask(server, text, scheme="bolt", auth=None, **options):
    with neo4j.GraphDatabase.driver(server.uri.replace("bolt", scheme), auth=auth) as driver:
        return [record.values() for record in driver.execute_query(text, **options).records]


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.parametrize(
    ("asked", "reached"),
    [(None, "towns"), ("neo4j", "towns"), ("towns", "towns"), ("PEOPLE", "people")],
)
def test_each_answers_to_its_name(server, scheme, asked, reached):
    assert ask(server, "MATCH (g) RETURN g.name", scheme, database_=asked) == [[reached]]


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_unknown_name(server, scheme):
    with pytest.raises(ClientError, match="This server has: towns, people"):
        ask(server, "RETURN 1", scheme, database_="cities")


NAME = "MATCH (g) RETURN g.name AS name"


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"USE people {NAME}", ["people"]),
        (f"USE people {NAME} UNION ALL USE PEOPLE {NAME}", ["people", "people"]),
        (f"USE people CALL () {{ {NAME} }} RETURN name", ["people"]),
        (f"{NAME} UNION ALL USE neo4j {NAME}", ["towns", "towns"]),
    ],
)
def test_use(server, text, names):
    assert ask(server, text) == [[name] for name in names]


@pytest.mark.parametrize(
    "text",
    [
        f"{NAME} UNION ALL USE people {NAME}",
        f"USE people {NAME} UNION ALL {NAME}",
        f"MATCH (n) CALL () {{ USE people {NAME} }} RETURN n.name, name",
        "MATCH (n) RETURN n.name, COUNT { USE people MATCH () }",
    ],
)
def test_use_never_moves_the_other_parts_of_a_query(server, text):
    with pytest.raises(ClientError, match="cannot read both 'towns' and 'people'"):
        ask(server, text)


def test_a_database_called_neo4j_keeps_its_name():
    with mgmdb.serve({"first": named("first"), "neo4j": named("second")}) as server:
        assert ask(server, "MATCH (g) RETURN g.name") == [["first"]]
        assert ask(server, "MATCH (g) RETURN g.name", database_="neo4j") == [["second"]]


@pytest.mark.parametrize(
    ("names", "cause"),
    [([], "no database"), (["a", "A"], "Two"), (["System"], "taken"), ([""], "cannot be")],
)
def test_bad_names(names, cause):
    with pytest.raises(mgmdb.InputError, match=cause):
        mgmdb.serve({name: named(name) for name in names})


def test_closing_any_of_its_databases_stops_the_server():
    second = named("b")
    server = mgmdb.serve({"a": named("a"), "b": second})
    second.close()
    assert server.closed


@pytest.mark.parametrize(
    ("given", "told"), [("db.example:9", "db.example:9"), ("[::1]", "[::1]:{port}")]
)
def test_routing_gives_the_advertised_address(given, told):
    with (
        named("a").serve(advertised_address=given) as server,
        raw_connection(server) as (client, stream, _),
    ):
        client.sendall(wire.request(wire.Request.ROUTE, {"address": "dialled:1"}, [], {}))
        table = wire.metadata(wire.read_message(stream))["rt"]
        called = "CALL dbms.routing.getRoutingTable({address: 'dialled:1'}) YIELD servers"
        assert ask(server, called) == [[table["servers"]]]
    assert [each["addresses"] for each in table["servers"]] == [[told.format(port=server.port)]] * 3


@pytest.mark.parametrize("given", ["", "neo4j://host", "host:0", "host:65536", "::1", "host:port"])
def test_a_bad_advertised_address(given):
    with pytest.raises(mgmdb.InputError, match="HOST:PORT"):
        named("a").serve(advertised_address=given)


def test_show_databases(server):
    text = "SHOW DATABASES YIELD name, default, address ORDER BY name"
    address = f"127.0.0.1:{server.port}"
    assert ask(server, text, database_="system") == [
        ["people", False, address],
        ["system", False, address],
        ["towns", True, address],
    ]


def test_system_does_not_show_the_schema_of_the_default(server):
    assert ask(server, "CALL db.labels()", database_="system") == []
    assert ask(server, "USE system CALL db.propertyKeys()") == []
    assert ask(server, "USE neo4j CALL db.labels()", database_="system") == [["Graph"]]


def test_the_user_and_the_settings():
    settings = "SHOW SETTINGS 'dbms.security.auth_enabled', 'server.bolt.tls_level' YIELD value"
    with named("a").serve(auth=("ada", "pw")) as server:
        assert ask(server, "SHOW CURRENT USER YIELD user", auth=("ada", "pw")) == [["ada"]]
        assert ask(server, settings, auth=("ada", "pw")) == [["true"], ["DISABLED"]]


def test_a_wrong_login_is_logged_without_its_words(caplog):
    with named("a").serve(auth=("ada", "pw")) as server, pytest.raises(AuthError):
        ask(server, "RETURN 1", auth=("mistyped", "hush"))
    [line] = [each.getMessage() for each in caplog.records if each.name == "mgmdb.bolt"]
    assert re.fullmatch(r"bolt-1 from 127\.0\.0\.1:\d+: the login is wrong\.", line)


def test_one_client_sees_and_terminates_the_query_of_another(server, started):
    listing = (
        "SHOW TRANSACTIONS YIELD * WHERE metaData.job = 7 "
        "RETURN transactionId, database, connectionId, clientAddress, currentQuery"
    )
    with raw_connection(server) as (client, stream, name):
        client.sendall(wire.run(ENDLESS, db="people", tx_metadata={"job": 7}) + wire.pull())
        started()
        [[transaction, *seen]] = ask(server, listing)
        assert seen == ["people", name, "{}:{}".format(*client.getsockname()), ENDLESS]
        ask(server, "TERMINATE TRANSACTION $id", id=transaction)
        replies = [wire.read_message(stream) for _ in range(2)]
    assert wire.error_code(replies[1]).endswith("Transaction.Terminated")
    assert ask(server, listing) == []


def test_a_session_overrides_the_notification_filter_of_its_driver(server):
    def warnings(driver, **options):
        with driver.session(**options) as session:
            statuses = session.run("MATCH (n:Nothing) RETURN n").consume().gql_status_objects
        return [status.gql_status for status in statuses if status.is_notification]

    with neo4j.GraphDatabase.driver(server.uri, notifications_min_severity="OFF") as driver:
        assert warnings(driver) == []
        assert warnings(driver, notifications_min_severity="WARNING") == ["01N50"]
