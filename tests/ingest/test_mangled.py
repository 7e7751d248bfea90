"""Faults that fuzzing found."""

import base64
import io
import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import mgmdb
from mgmdb.errors import InputError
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


def nodes_of_long_lines():
    texts = [f"id,a{'[' * 100_000}\n1,2\n", f"1 2 {{}}\n2{' ' * 200_000}3 {{}}\n"]
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("N.csv", "E.txt")]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text)
        return [import_files(f"{file}.mgm", file).nodes for file in files]


def test_a_long_run_of_one_character_takes_linear_time():
    assert capped(nodes_of_long_lines, megabytes=4096, cpu_seconds=15) == [1, 3]
