import sqlite3
from contextlib import closing

import pytest

import mgmdb
from bench.graphs.multigraph import multigraph
from bench.lineup import PEERS
from bench.patterns import Condition, Edge, Pattern, PatternSampler
from bench.peers import bolt, duckdb, embedded, ladybug
from bench.peers.bolt import imported
from bench.peers.layout import node_tables, relationship_tables
from bench.peers.peer import Timing, Written
from tests.bench.engines import Scripted

FORK = Pattern(
    (("A", "Extra"), ("B",), ("B",), ("A",)),
    (Edge(0, "T", 1), Edge(0, "T", 2), Edge(0, "T", 3)),
    (Condition(False, 1, "name", "O'Hare"),),
)


@pytest.fixture(scope="module")
def dataset(cache):
    return multigraph(60, 1)


@pytest.fixture(scope="module")
def counts(dataset):
    sampler = PatternSampler(dataset.graph(), 1)
    patterns = sampler.patterns([2, 3], 8) + sampler.patterns([3, 4], 8, conditions=True)
    assert any(list(pattern.clashes()) for pattern in patterns)
    with imported(dataset) as path, mgmdb.open(path) as database:
        return {pattern: database.query(pattern.cypher).single()[0] for pattern in patterns}


def test_every_pattern_has_a_match(counts):
    assert min(counts.values()) > 0


def test_the_sql_counts_what_the_cypher_does(dataset, counts):
    graph = dataset.graph()
    tables = dict(node_tables(graph)) | {"_".join(k): v for k, v in relationship_tables(graph)}
    with closing(sqlite3.connect(":memory:")) as connection:
        for name, rows in tables.items():
            connection.execute(f"CREATE TABLE {name} ({', '.join(rows.column_names)})")
            places = ", ".join(f":{column}" for column in rows.column_names)
            connection.executemany(f"INSERT INTO {name} VALUES ({places})", rows.to_pylist())
        assert {p: connection.execute(duckdb.sql(p)).fetchone()[0] for p in counts} == counts


@pytest.mark.parametrize("name", ["DuckDB", "Ladybug"])
def test_a_peer_counts_what_mgmdb_does(name, dataset, counts):
    pytest.importorskip(name.lower())
    with PEERS[name].opened(dataset, []) as count:
        assert {pattern: count(pattern, 60).count for pattern in counts} == counts


@pytest.mark.parametrize("client", [bolt.counter, bolt.driver_counter])
def test_a_client_tells_a_count_from_a_cut_off_and_a_failure(client, dataset, counts):
    endless = Written("UNWIND range(1, 100000000000) AS i RETURN max(i)")
    with bolt.Mgmdb(client).opened(dataset, []) as count:
        assert count(endless, 0.05) == Timing(0.05, None)
        assert count(Written("UNWIND [0] AS i RETURN 1 / i"), 60) == Timing(60, None, "/ by zero")
        assert "Invalid input" in count(Written("RETURN ]"), 60).failure
        for text in "RETURN 1, 2", "RETURN true", "UNWIND [1, 2] AS i RETURN i", "RETURN 1 LIMIT 0":
            assert "not one count" in count(Written(text), 60).failure
        assert {pattern: count(pattern, 60).count for pattern in counts} == counts


def test_only_edges_that_could_clash_are_told_apart_and_text_is_quoted():
    assert duckdb.sql(FORK) == (
        'SELECT count(*) FROM "A_T_B" r0, "A_T_B" r1, "A_T_A" r2, "A" n0, "B" n1 '
        "WHERE n1.\"name\" = 'O''Hare' AND n0.\"Extra\" AND n0.id = r0.source "
        "AND n0.id = r1.source AND n0.id = r2.source AND n1.id = r0.target AND r0.rowid <> r1.rowid"
    )
    assert ladybug.cypher(FORK) == (
        "MATCH (n0:A)-[r0:A_T_B]->(n1:B), (n0)-[r1:A_T_B]->(n2:B), (n0)-[:A_T_A]->(n3:A) "
        r"WHERE n1.`name` = 'O\'Hare' AND n0.`Extra` "
        "WITH id(r0) AS id0, id(r1) AS id1 WHERE id0 <> id1 RETURN count(*)"
    )


def test_a_child_that_hangs_dies_or_fails_is_replaced(dataset, monkeypatch):
    with embedded.Embedded("pytest", Scripted).opened(dataset, []) as count:
        processes = [count(Written(""), 60).count]
        assert count(Written(""), 60).count == processes[0]
        for text, cut_off, failure in [
            ("hang", 0.01, ""),
            ("die", 60, "Its process died."),
            ("fail", 60, "MemoryError: no room"),
        ]:
            monkeypatch.setattr(embedded, "GRACE_SECONDS", 0)
            assert count(Written(text), cut_off) == Timing(cut_off, None, failure)
            processes.append(count(Written(""), 60).count)
    assert len(set(processes) - {None}) == 4


def test_a_warm_up_that_ends_the_child_is_cut_short(dataset):
    warm_up = [Written(""), Written("die"), Written("fail")]
    with embedded.Embedded("pytest", Scripted).opened(dataset, warm_up) as count:
        assert count(Written(""), 60).count is not None
