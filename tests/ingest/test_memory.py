import datetime
import math
import uuid
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import mgmdb
from mgmdb import values
from tests.ingest.ordinary import rows_of

NANOS = 1_600_000_000_123_456_789


def stored(table):
    return [properties.get("v") for _, properties in rows_of(mgmdb.from_tables(table).graph).nodes]


@pytest.mark.parametrize("convert", [pa.table, pl.from_arrow, lambda t: t.to_pandas()])
@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (pa.array(["007", "", None]), ["007", "", None]),
        (pa.array(["a", None, "a"]).dictionary_encode(), ["a", None, "a"]),
        (pa.array([True, None]), [True, None]),
        (pa.array([2**63 - 1], pa.uint64()), [2**63 - 1]),
        (pa.array([0.5, None], pa.float32()), [0.5, None]),
        (pa.array([Decimal("19.99"), None], pa.decimal128(30, 2)), [19.99, None]),
        (pa.array([b"\x00"]), [b"\x00"]),
        (pa.array([None, None]), [None, None]),
        (pa.array([["a"], [], None]), [["a"], [], None]),
        (pa.array([[1, 2]], pa.list_(pa.int8(), 2)), [[1, 2]]),
        (pa.array([[datetime.date(1970, 1, 2)]]), [[values.Date(1)]]),
        (pa.array([-1, None, -1], pa.date32()), [values.Date(-1), None, values.Date(-1)]),
        (pa.array([1_000_000], pa.time64("us")), [values.LocalTime(10**9)]),
        (pa.array([90_000_000], pa.duration("ms")), [values.parse_duration("P1DT1H")]),
        (pa.array([NANOS], pa.timestamp("ns")), [values.LocalDateTime(*divmod(NANOS, 10**9))]),
        (pa.array([0], pa.timestamp("ms", "UTC")), [values.parse_datetime("1970-01-01T00:00Z")]),
        (
            pa.array([NANOS, None], pa.timestamp("ns", "Europe/Oslo")),
            [values.parse_datetime("2020-09-13T14:26:40.123456789[Europe/Oslo]"), None],
        ),
    ],
)
def test_each_type_in_each_library(convert, array, expected):
    assert repr(stored(convert(pa.table({"id": range(len(array)), "v": array})))) == repr(expected)


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        (pd.Series([1.5, math.nan]), [1.5, None]),
        (pd.Series([2**62 + 1, None], dtype="Int64"), [2**62 + 1, None]),
        (pd.Series([1, 2.5, "a", pd.NA, math.nan], dtype=object), [1, 2.5, "a", None, None]),
        (pd.Series([np.arange(2), (0.5,)]), [[0, 1], [0.5]]),
        (pd.Series([uuid.UUID(int=0)]), [str(uuid.UUID(int=0))]),
        (pd.Series([10, 20], dtype="category"), [10, 20]),
    ],
)
def test_pandas(series, expected):
    assert repr(stored(pd.DataFrame({"id": range(len(series)), "v": series}))) == repr(expected)


def test_nan_is_a_value_where_a_library_has_nulls_too():
    assert repr(stored(pl.DataFrame({"id": [0, 1], "v": [math.nan, None]}))) == "[nan, None]"


@pytest.mark.parametrize(
    ("make", "column"),
    [
        (pa.table, pa.array([1, 2**64 - 1], pa.uint64())),
        (pa.table, pa.array([Decimal("1.00000000000000000001")] * 2)),
        (pd.DataFrame, pd.Series([1, 10**30], dtype=object)),
        (pl.DataFrame, pl.Series([1, 10**30], dtype=pl.Int128)),
    ],
)
def test_numbers_that_would_lose_digits_become_text(make, column):
    with pytest.warns(UserWarning, match="'v' is stored as text"):
        assert stored(make({"id": [0, 1], "v": column})) == list(map(str, column))


@pytest.mark.parametrize("bad", [{"a": 1}, [1, None], [[1]]])
@pytest.mark.parametrize("make", [pa.table, pd.DataFrame])
def test_a_value_that_no_property_holds(make, bad):
    table = make({"id": [0, 1], "v": [None, bad]})
    with pytest.raises(mgmdb.InputError, match="nodes, row 1: the column 'v' cannot take"):
        mgmdb.from_tables(table)
    assert mgmdb.from_tables(table, column_type={"v": "ignore"}).graph.node_count == 2


def test_tables_by_name_saved_to_a_path(tmp_path):
    people = pd.DataFrame({"name": ["Ada"]}, index=pd.Index([1], name="id"))
    movies = pl.DataFrame({"id": [1], "name": ["Up"], "labels": [["A;B", "C"]]})
    saw = pa.table({"from": [1.0], "to": [1], "stars": [5]})
    tables = {"Person": people, "Movie": movies}, {("Person", "SAW", "Movie"): saw}
    mgmdb.from_tables(*tables, path=tmp_path / "db")
    found = rows_of(mgmdb.open(tmp_path / "db").graph, key="name")
    assert [labels for labels, _ in found.nodes] == ["A;B:C:Movie", "Person"]
    assert found.edges == [("Ada", "SAW", "Up", {"stars": 5})]
    with pytest.raises(mgmdb.MgmdbError, match="exists"):
        mgmdb.from_tables(*tables, path=tmp_path / "db")


def test_edges_alone_and_nodes_that_look_like_edges():
    edges = pd.DataFrame({"a": ["x"], "b": ["y"]})
    database = mgmdb.from_tables(None, edges, source_column="a", target_column="b")
    assert rows_of(database.graph).edges == [("x", "EDGE", "y", {})]
    mail = {"id": 1, "from": "x", "to": "y"}
    assert rows_of(mgmdb.from_tables(pd.DataFrame([mail])).graph).nodes == [("", mail)]


def test_empty_tables():
    edges = pd.DataFrame({"source": [], "target": []})
    assert rows_of(mgmdb.from_tables(pa.table({"id": []}), edges).graph)[:2] == ([], [])
    assert mgmdb.from_tables().graph.node_count == 0


@pytest.mark.parametrize(
    ("nodes", "edges", "message"),
    [
        ({"id": [1]}, None, r"nodes\['id'\] is a list, and not a pandas"),
        (pa.table({"id": [1]}), pa.table({"id": [1]}), "relationships: found no two ends"),
        (pa.table({"id": [1]}), pa.table({"from": [1], "to": [2]}), "row 0: .* end id 2"),
        (pd.DataFrame({"id": [1, None]}), None, "nodes, row 1: the node has no id"),
    ],
)
def test_bad_tables(nodes, edges, message):
    with pytest.raises(mgmdb.InputError, match=message):
        mgmdb.from_tables(nodes, edges)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.filterwarnings("ignore:.*if it holds captions")
def test_networkx(kind):
    graph = kind()
    graph.add_node(1, label="A", on=datetime.date(1970, 1, 2), size=np.int32(3))
    graph.add_nodes_from(["1", (2, 3), frozenset()])
    graph.add_edges_from([(1, "1", {"type": "T", "source": "x"}), (1, 1), (1, 1)])
    found = rows_of(mgmdb.from_networkx(graph).graph)
    assert found.nodes == [
        ("", {"id": "1"}),
        ("", {"id": [2, 3]}),
        ("", {"id": "frozenset()"}),
        ("A", {"id": 1, "on": values.Date(1), "size": 3}),
    ]
    loops = [(1, "EDGE", 1, {})] * (1 + graph.is_multigraph())
    assert found.edges == [*loops, (1, "T", "1", {"source": "x"})]


def test_networkx_keeps_what_names_a_node_or_an_edge():
    graph = nx.MultiDiGraph()
    graph.add_node("a", id=5, club="X")
    graph.add_edge("a", "a", key="road")
    found = rows_of(mgmdb.from_networkx(graph, label_column="club").graph)
    assert found[:2] == ([("X", {"id": 5, "_id": "a"})], [(5, "EDGE", 5, {"key": "road"})])
    assert mgmdb.from_networkx(nx.Graph()).graph.node_count == 0


def test_networkx_names_the_node_with_a_bad_value():
    graph = nx.Graph()
    graph.add_node("a", style={"bold": True})
    with pytest.raises(mgmdb.InputError, match="node a: the column 'style'"):
        mgmdb.from_networkx(graph)
