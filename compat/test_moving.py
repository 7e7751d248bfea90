"""A graph with every type of value goes out of a real Neo4j by each way, and back in."""

import pytest

import mgmdb
from compat.neo4j_server import started_neo4j
from mgmdb.ingest import import_files, import_neo4j
from tests import every_value
from tests.every_value import contents, rules

PASSWORD = "for this test only"
TEMPORAL = "date", "localtime", "time", "localdatetime", "datetime", "duration"
ONLY_TEXT = {"bytes", *TEMPORAL, *(f"{key}s" for key in TEMPORAL)}
JAVA = "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"


def uri_of(driver):
    return "bolt://{}:{}".format(*driver.get_server_info().address)


@pytest.fixture(scope="module")
def source():
    with started_neo4j(java_options=JAVA, apoc=True, password=PASSWORD) as driver:
        for statement in *every_value.SCHEMA, every_value.GRAPH, every_value.BYTES:
            driver.execute_query(statement, every_value.PARAMETERS)
        yield driver


@pytest.fixture(scope="module")
def expected():
    return mgmdb.from_cypher(every_value.SCRIPT, every_value.PARAMETERS).graph


@pytest.fixture(scope="module")
def copy(source):
    return mgmdb.from_neo4j(uri_of(source), auth=("neo4j", PASSWORD))


def imported(tmp_path, name, text=None):
    if text is not None:
        (tmp_path / name).write_bytes(text.encode())
    import_files(tmp_path / "graph.mgm", [tmp_path / name])
    return mgmdb.open(tmp_path / "graph.mgm").graph


def test_a_live_neo4j_is_copied_whole(copy, expected):
    assert contents(copy.graph) == contents(expected)
    assert rules(copy.graph) == rules(expected) != []


def test_a_wrong_password_is_not_repeated(source, tmp_path):
    with pytest.raises(mgmdb.InputError, match="refused the login") as caught:
        import_neo4j(tmp_path / "graph.mgm", uri_of(source), auth=("neo4j", "mistaken"))
    assert "mistaken" not in str(caught.value) and not list(tmp_path.iterdir())


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_an_export_of_the_copy_imports_again(copy, expected, format, tmp_path):
    assert copy.export(tmp_path / "out", format).notices == []
    again = imported(tmp_path, "out")
    assert (contents(again), rules(again)) == (contents(expected), rules(expected))


def test_neo4j_imports_the_csv_and_runs_the_schema(copy, expected, tmp_path):
    arguments = copy.export(tmp_path / "out").admin_arguments
    with started_neo4j(arguments, java_options=JAVA) as driver:
        for statement in (tmp_path / "out" / "schema.cypher").read_text().split(";\n")[:-1]:
            driver.execute_query(statement)
        again = mgmdb.from_neo4j(uri_of(driver)).graph
    assert (contents(again), rules(again)) == (contents(expected), rules(expected))


def exported(driver, kind, options):
    column = "cypherStatements" if kind == "cypher" else "data"
    query = f"CALL apoc.export.{kind}.all(null, $options) YIELD {column} RETURN {column}"
    records = driver.execute_query(query, options={"stream": True, **options}).records
    return "".join(record[0] or "" for record in records)


@pytest.mark.parametrize("layout", ["JSON_LINES", "ARRAY_JSON", "JSON", "JSON_ID_AS_KEYS"])
def test_apocs_json_imports(source, expected, layout, tmp_path):
    graph = imported(tmp_path, "all.json", exported(source, "json", {"jsonFormat": layout}))
    lost = {*ONLY_TEXT, "float"}  # A lone NaN is quoted, as a string is.
    assert contents(graph, lost) == contents(expected, lost)


@pytest.mark.parametrize(
    "options", [{"differentiateNulls": True}, {"delim": ";", "quotes": "ifNeeded"}], ids=str
)
def test_apocs_csv_imports(source, expected, options, tmp_path):
    graph = imported(tmp_path, "all.csv", exported(source, "csv", options))
    lost = {*ONLY_TEXT, "mixed"} | (set() if "differentiateNulls" in options else {"string"})
    assert contents(graph, lost) == contents(expected, lost)


@pytest.mark.parametrize(
    "options",
    [
        {"format": "cypher-shell"},
        {"format": "neo4j-shell"},
        {"format": "plain"},
        {"useOptimizations": {"type": "NONE"}},
        {"useOptimizations": {"type": "UNWIND_BATCH_PARAMS"}},
        {"cypherFormat": "updateAll"},
        {"cypherFormat": "updateAll", "useOptimizations": {"type": "NONE"}},
        {"cypherFormat": "updateAll", "multipleRelationshipsWithType": True},
        {"ifNotExists": True, "saveIndexNames": True, "saveConstraintNames": True},
    ],
    ids=str,
)
def test_apocs_cypher_imports(source, expected, options, tmp_path):
    # APOC writes the offset of 1880 with its seconds, which Neo4j itself cannot read back.
    text = exported(source, "cypher", options).replace("+00:53:28", "")
    graph = imported(tmp_path, "all.cypher", text)
    nodes, relationships = contents(graph, {"bytes"})
    wanted_nodes, wanted = contents(expected, {"bytes"})
    assert nodes == wanted_nodes
    # MERGE makes one of two parallel relationships, unless APOC is told to keep them apart.
    merges = "cypherFormat" in options and "multipleRelationshipsWithType" not in options
    assert dict(relationships) == (dict.fromkeys(wanted, 1) if merges else wanted)
    assert [rule["kind"] for rule in graph.schema] == ["TEXT", "UNIQUENESS"]
