import datetime
import subprocess
import sys

import neo4j
import pyarrow
import pytest

import mgmdb
from mgmdb.storage import GraphData, write_file

NODES = [
    (["Town"], {"name": "Ås", "size": 2**60 + 1, "area": 1.5, "coastal": False}),
    (["Town"], {"name": "Moss"}),
    (["Town"], {"area": 3.0}),
]
ROAD = "MATCH p = (a)-[r]->(b) "
TOWNS = (
    "MATCH (t) RETURN t.name AS name, t.size AS size, t.area AS area, t.coastal AS coastal "
    "ORDER BY id(t)"
)
NUMBERS = "UNWIND range(1, 5) AS x RETURN x, -x AS y"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("database") / "towns.mgm"
    write_file(GraphData.from_rows(NODES, [(1, "ROAD", 2, {"km": 31})]), path)
    return path


@pytest.fixture
def db(path):
    with mgmdb.open(path) as database:
        yield database


def test_importing_loads_no_engine():
    code = "import sys, mgmdb, mgmdb.cli; print(sorted({'numpy', 'rich'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_every_public_name_exists():
    assert all(getattr(mgmdb, name).__name__ == name for name in mgmdb.__all__)


def test_a_record_reads_like_the_drivers(db):
    record = db.query("RETURN 1 AS a, $b AS b", {"b": ("x",)}).single()
    assert (record["a"], record[1], record[-1], record[:1]) == (1, ["x"], ["x"], (1,))
    assert (record.keys(), record.values(), list(record)) == (["a", "b"], [1, ["x"]], [1, ["x"]])
    assert dict(record) == record.data() == {"a": 1, "b": ["x"]}
    assert (record.value(), record.get("c", 7), record.value("c")) == (1, 7, None)
    assert record == (1, ["x"])
    assert repr(record) == "<Record a=1 b=['x']>"
    with pytest.raises(KeyError):
        record["c"]


def test_data_flattens_entities_as_the_driver_does(db):
    moss, other = NODES[1][1], NODES[2][1]
    assert db.query(ROAD + "RETURN [a] AS a, r, p").data() == [
        {"a": [moss], "r": (moss, "ROAD", other), "p": [moss, "ROAD", other]}
    ]


def test_a_result_is_read_once(db):
    result = db.query(NUMBERS)
    assert result.keys() == ["x", "y"]
    assert next(result) == (1, -1)
    assert result.fetch(2) == [(2, -2), (3, -3)]
    assert result.to_arrow().to_pydict() == {"x": [4, 5], "y": [-4, -5]}
    assert result.values() == []
    assert db.query(NUMBERS).value("y") == [-1, -2, -3, -4, -5]


def test_rows_are_lazy(db):
    with db.query("UNWIND range(1, 100000) AS x RETURN 1 / (100000 - x)") as result:
        assert next(result) == (0,)
    assert list(result) == []


def test_single(db):
    assert db.query("UNWIND [] AS x RETURN x").single() is None
    with pytest.warns(UserWarning, match="several"):
        assert db.query(NUMBERS).single() == (1, -1)
    with pytest.raises(mgmdb.InputError, match="several"):
        db.query(NUMBERS).single(strict=True)


def test_explain_gives_a_plan(db):
    assert db.query(TOWNS).plan is None
    result = db.query("EXPLAIN MATCH (t:Town) RETURN t")
    assert "MultiGraphMatch" in result.plan.render()
    assert list(result) == []


@pytest.mark.parametrize("disable", [(), mgmdb.Shortcut])
def test_arrow_columns_are_typed(db, disable):
    table = db.query(TOWNS, disable=disable).to_arrow()
    assert [str(each) for each in table.schema.types] == ["large_string", "int64", "double", "bool"]
    assert table.to_pylist() == db.query(TOWNS).data()


def test_arrow_takes_other_values(db):
    parameters = {"day": datetime.date(2024, 2, 29), "span": datetime.timedelta(1, 2)}
    table = db.query(ROAD + "RETURN a, $day AS day, $span AS span", parameters).to_arrow()
    [row] = table.to_pylist()
    assert (row["a"]["labels"], row["a"]["properties"]) == (["Town"], {"name": "Moss"})
    assert (row["day"], row["span"]) == (parameters["day"], pyarrow.MonthDayNano((0, 1, 2 * 10**9)))


@pytest.mark.parametrize(
    "items", [[1, "a"], [datetime.date(2024, 1, 1), 1], [{"a": [1.5]}, {"a": [True]}], ["a", b"a"]]
)
def test_arrow_refuses_to_blur_types(db, items):
    with pytest.raises(mgmdb.InputError, match="Column 'x' does not fit one Arrow type"):
        db.query("UNWIND $items AS x RETURN x", {"items": items}).to_arrow()


def test_data_frames_keep_large_integers_beside_nulls(db):
    frame = db.query(TOWNS).to_df()
    assert frame["size"][0] == 2**60 + 1
    assert frame.isna().sum().to_dict() == {"name": 1, "size": 2, "area": 1, "coastal": 2}
    assert db.query("UNWIND [[1, 2], 'a'] AS x RETURN x").to_df()["x"].tolist() == [[1, 2], "a"]


def test_empty_frames_keep_their_columns(db):
    query = "MATCH (t:Nothing) RETURN t AS a, 1 AS b"
    assert db.query(query).to_arrow().column_names == list(db.query(query).to_df()) == ["a", "b"]


def test_a_timeout(db):
    query = "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN sum((a + b) % 2)"
    with pytest.raises(mgmdb.QueryTimeoutError):
        db.query(query, timeout=0.02).single()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"timeout": 0}, "timeout"), ({"threads": 0}, "threads"), ({"disable": ["x"]}, "symmetry")],
)
def test_bad_arguments(db, arguments, cause):
    with pytest.raises(mgmdb.InputError, match=cause):
        db.query("RETURN 1", **arguments)


def test_errors(db, tmp_path):
    with pytest.raises(mgmdb.WriteRefusedError):
        db.query("CREATE ()")
    with pytest.raises(mgmdb.DatabaseFileError, match="no database"):
        mgmdb.open(tmp_path / "missing.mgm")


def test_closing_stops_servers_and_queries(db):
    server = db.serve()
    assert server.uri == f"bolt://127.0.0.1:{server.port}"
    db.close()
    assert server.closed
    with pytest.raises(mgmdb.InputError, match="closed"):
        db.query("RETURN 1")


def test_an_entity_is_a_parameter_only_for_its_own_database():
    home, other = (mgmdb.from_cypher("CREATE ()-[:T]->()") for _ in range(2))
    for entity in home.query("MATCH p = (a)-[r]->() RETURN a, r, p").single():
        assert home.query("RETURN $x", {"x": entity}).value() == [entity]
        with pytest.raises(mgmdb.CypherArgumentError, match="database that it came from"):
            other.query("RETURN $x", {"x": [{"inside": entity}]})
        with pytest.raises(mgmdb.CypherArgumentError):
            mgmdb.from_cypher("CREATE ()", {"x": entity})


def test_records_share_no_list():
    first, second = mgmdb.from_cypher("").query("UNWIND [1, 2] AS i RETURN {l: [1]}").value()
    first["l"].append(2)
    assert second == {"l": [1]}


@pytest.mark.parametrize(
    ("value", "cypher"),
    [
        (neo4j.time.Duration(months=1, nanoseconds=-5), "duration({months: 1, nanoseconds: -5})"),
        (neo4j.spatial.WGS84Point((1, 2)), "point({longitude: 1, latitude: 2})"),
        (neo4j.time.Date(2020, 1, 2), "date('2020-01-02')"),
        (neo4j.time.Time(1, 2, 3, 999_999_999), "localtime('01:02:03.999999999')"),
        (
            neo4j.time.DateTime(2020, 1, 2, 0, 0, 0, 1_005),
            "localdatetime('2020-01-02T00:00:00.000001005')",
        ),
    ],
)
def test_a_value_of_the_driver_is_a_parameter(value, cypher):
    assert mgmdb.from_cypher("").query(f"RETURN $v = {cypher}", {"v": value}).value() == [True]
