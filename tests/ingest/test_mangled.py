"""Faults that fuzzing found."""

import base64
import io
import json
import tempfile
from pathlib import Path

import networkx
import pandas
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import mgmdb
from mgmdb.errors import CypherSyntaxError, InputError
from mgmdb.ingest import import_files
from tests.capped import capped


@pytest.mark.parametrize("name", [b"element", b"Europe/Berlin"])
def test_a_name_in_parquet_that_is_not_utf8(tmp_path, name):
    table = pa.table({"l": [[1]], "t": pa.array([1], pa.timestamp("ms", "Europe/Berlin"))})
    pq.write_table(table, file := io.BytesIO())
    schema, bad = pq.read_metadata(file).metadata[b"ARROW:schema"], b"\xff" + name[1:]
    bad_schema = base64.b64encode(base64.b64decode(schema).replace(name, bad))
    path = tmp_path / "N.parquet"
    path.write_bytes(file.getvalue().replace(schema, bad_schema).replace(name, bad))
    with pytest.raises(InputError, match="damaged or cut-off Parquet file"):
        import_files(tmp_path / "g.mgm", path)


def test_the_schema_of_an_export_is_read_as_any_other_text(tmp_path):
    mgmdb.from_cypher("CREATE INDEX é FOR (n:A) ON (n.k); CREATE (:A)").export(tmp_path / "out")
    script = tmp_path / "out/schema.cypher"
    script.write_text(script.read_text("utf-8"), "utf-16")
    import_files(tmp_path / "g.mgm", tmp_path / "out")
    assert mgmdb.open(tmp_path / "g.mgm").query("SHOW INDEXES YIELD name").value().count("é") == 1


@pytest.mark.parametrize(
    ("options", "fault"), [("x", "Variable `x` not defined"), ("count(*)", "count")]
)
def test_the_options_of_an_index_are_checked_as_any_expression(options, fault):
    with pytest.raises(CypherSyntaxError, match=fault):
        mgmdb.from_cypher(f"CREATE INDEX FOR (n:A) ON (n.k) OPTIONS {{a: {options}}}")


HALF_A_PAIR = "a\ud800"


@pytest.mark.parametrize(
    "item",
    [
        {"type": "node", "id": HALF_A_PAIR},
        {"type": "node", "id": "1", "labels": [HALF_A_PAIR]},
        {"type": "relationship", "label": "T", "start": {"id": "1"}, "end": {"id": HALF_A_PAIR}},
    ],
)
def test_half_a_surrogate_pair_in_json(tmp_path, item):
    (tmp_path / "all.json").write_text(json.dumps(item))
    with pytest.raises(InputError, match="not valid Unicode"):
        import_files(tmp_path / "g.mgm", tmp_path / "all.json")


@pytest.mark.parametrize("column", ["id", "labels", "name", "source", "type"])
def test_half_a_surrogate_pair_in_a_data_frame(column):
    nodes = {"id": ["a"], "labels": ["A"], "name": ["x"]}
    links = {"source": ["a"], "target": ["a"], "type": ["T"]}
    (nodes if column in nodes else links)[column] = [HALF_A_PAIR]
    with pytest.raises(InputError, match="not valid Unicode"):
        mgmdb.from_tables(*(pandas.DataFrame(each, dtype=object) for each in (nodes, links)))


def test_half_a_surrogate_pair_in_networkx():
    graph = networkx.DiGraph()
    graph.add_node(1, labels=[HALF_A_PAIR])
    with pytest.raises(InputError, match="not valid Unicode"):
        mgmdb.from_networkx(graph)


def nodes_of_long_lines():
    texts = [f"id,a{'[' * 100_000}\n1,2\n", f"1 2 {{}}\n2{' ' * 200_000}3 {{}}\n"]
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("N.csv", "E.txt")]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text)
        return [import_files(f"{file}.mgm", file).nodes for file in files]


def test_a_long_run_of_one_character_takes_linear_time():
    assert capped(nodes_of_long_lines, megabytes=4096, cpu_seconds=15) == [1, 3]
