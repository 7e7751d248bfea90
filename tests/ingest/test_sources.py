import os
import threading

import pytest

import mgmdb
from mgmdb.cli import main
from mgmdb.ingest import import_admin_csv, import_files
from tests.ingest.ordinary import imported


def test_a_folder():
    files = {"d/A.CSV": "id\n1\n", "d/more/E.tsv": "from\tto\n1\t1\n", "d/.A.csv": "?"}
    found = imported(files | {"d/README.txt": "Hello", "d/A.xlsx": ""}, "d")
    assert found == ([("A", {"id": 1})], [(1, "E", 1, {})], "files not read, such as d/A.xlsx: 1")


@pytest.mark.parametrize("name", ["g.cypher", "g.txt", "g"])
def test_a_script_is_told_by_its_content(name):
    assert imported({name: "// A graph\nCREATE (:A {id: 1})"}).nodes == [("A", {"id": 1})]


def test_neo4j_admin_files_need_no_flags():
    files = {
        "A.csv": "id:ID(A)|zip\n1|123\n",
        "b.csv": "id:ID(B){id-type:long}|:LABEL\n1|B\n",
        "A_has_b.csv": ":START_ID(A)|:END_ID(B)\n1|1\n",
    }
    found = imported(files)
    assert found.nodes == [("A", {"id": "1", "zip": "123"}), ("B", {"id": 1})]
    assert found.edges == [("1", "has", 1, {})]


def test_a_pipe_is_read_once(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=["1 2\n"], daemon=True).start()
    assert import_files(tmp_path / "db", [f"E={pipe}"]).relationships == 1


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({"a.csv": "id\n1\n", "b.cypher": ""}, {}, "a.csv is a table and b.cypher is Cypher"),
        ({"head.csv": ":ID,n\n", "rows.csv": "1,2\n"}, {}, "--nodes=head.csv,rows.csv"),
        ({"a.csv": ":ID\n1\n"}, {"decimal": ","}, "--decimal is for ordinary tables"),
        ({"a.cypher": "CREATE ()"}, {"id_column": "a"}, "--id-column is for ordinary tables"),
        ({"g.mtx": "%%MatrixMarket matrix\n2 2 1\n1 2 1\n"}, {}, "Matrix Market"),
        ({"g.net": "*Vertices 2\n1 a\n"}, {}, "Pajek"),
        ({"g.gml": "graph [\n node [\n"}, {}, "GML"),
        ({"g.dot": "digraph G {\na -> b\n}"}, {}, "Graphviz"),
        ({"g.gexf": "<?xml version='1.0'?><gexf/>"}, {}, "not GraphML"),
        ({"g.json": '{"nodes": []}'}, {}, "JSON"),
        ({"g.xls": b"\xd0\xcf\x11\xe0"}, {}, "not text"),
    ],
)
def test_what_cannot_be_read_is_named(files, options, message):
    with pytest.raises(mgmdb.InputError, match=message):
        imported(files, **options)


@pytest.mark.parametrize(("argument", "message"), [("b.csv", "no file 'b.csv'"), ("d", "holds no")])
def test_nothing_to_read(argument, message):
    with pytest.raises(mgmdb.InputError, match=message):
        imported({"d/a.png": ""}, argument)


def test_no_table_of_a_folder_is_passed_over_in_silence():
    files = {"d/License.csv": "id\n1\n", "d/LICENSE": "", "d/_SUCCESS": "", "d/_old/A.csv": ""}
    notice = "files not read, such as d/_old/A.csv: 1"
    assert imported(files, "d") == ([("License", {"id": 1})], [], notice)
    assert "d/B.xlsx" in imported({"d/A.csv": "id:ID\n1\n", "d/B.xlsx": ""}, "d").notices


def test_the_report_replaces_no_other_database(tmp_path):
    mgmdb.from_cypher("CREATE ()", path=(other := tmp_path / "other")).close()
    with pytest.raises(mgmdb.InputError, match="--report-file would replace"):
        imported({"a.csv": "id\n1\n"}, report_file=str(other))
    assert mgmdb.open(other).graph.node_count == 1


def test_a_pattern_with_a_comma_is_quoted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"o'head": ":ID\n", "p1": "a\n", "p22": "b\n", "p333": "c\n"}.items():
        (tmp_path / name).write_text(text)
    assert import_admin_csv("db", [r"A=o'head,'p\d{1,2}'"]).nodes == 2


def test_flags_for_tables_are_refused_for_a_running_neo4j(tmp_path, capsys):
    with pytest.raises(SystemExit, match="1"):
        main(["import", str(tmp_path / "db"), "--from-neo4j=none", "--column-type=a=ignore"])
    assert "--column-type is for ordinary tables" in capsys.readouterr().err
