"""What is exported imports again as the same graph, or the export says what it left out."""

import shlex
import signal

import pyarrow.parquet as pq
import pytest

import mgmdb
from mgmdb.cli import main
from mgmdb.export import folder
from mgmdb.ingest import import_files
from tests import every_value
from tests.every_value import contents, rules

FORMATS = "csv", "parquet"


def imported(out):
    import_files(out.with_suffix(".mgm"), [out])
    return mgmdb.open(out.with_suffix(".mgm")).graph


@pytest.mark.parametrize("block_rows", [3, 1000])
@pytest.mark.parametrize("format", FORMATS)
def test_every_value_survives(format, block_rows, tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "BLOCK_ROWS", block_rows)
    database = mgmdb.from_cypher(every_value.SCRIPT, every_value.PARAMETERS)
    assert database.export(tmp_path / "out", format).notices == []
    again = imported(tmp_path / "out")
    assert contents(again) == contents(database.graph)
    assert rules(again) == rules(database.graph) != []


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "script", ["RETURN 1", "CREATE ()", "CREATE (:a), (:A), (:`../a`), (:`/ / a`)-[:`\n`]->(:é)"]
)
def test_bare_graphs_and_odd_names_survive(format, script, tmp_path):
    database = mgmdb.from_cypher(script)
    database.export(tmp_path / "out", format)
    assert contents(imported(tmp_path / "out")) == contents(database.graph)
    names = [file.name.lower() for file in (tmp_path / "out").iterdir()]
    assert len(set(names)) == len(names)


@pytest.mark.parametrize(
    ("key", "value", "cause", "fits_parquet"),
    [
        ("x", "[]", "empty list", True),
        ("x", "['']", r"['']", True),
        ("x", "$nothing", "empty bytes", True),
        ("`{x}`", "1", "cannot spell the key", False),
        ("x", "time({hour: 1, timezone: '+01:02:03'})", "has seconds", False),
    ],
)
@pytest.mark.parametrize("format", FORMATS)
def test_a_value_that_does_not_fit_is_reported(format, key, value, cause, fits_parquet, tmp_path):
    script = f"UNWIND [1, 2] AS n CREATE ({{n: n, {key}: {value}}})"
    database = mgmdb.from_cypher(script, {"nothing": b""})
    notices = database.export(tmp_path / "out", format).notices
    if format == "parquet" and fits_parquet:
        assert notices == []
    else:
        assert len(notices) == 1 and cause in notices[0] and notices[0].endswith(": 2")
        database = mgmdb.from_cypher("CREATE ({n: 1}), ({n: 2})")
    assert contents(imported(tmp_path / "out")) == contents(database.graph)


def test_parquet_has_plain_typed_columns(tmp_path):
    mgmdb.from_cypher("CREATE (:A {n: 1, tags: ['x']})").export(tmp_path, "parquet")
    rows = pq.read_table(tmp_path / "nodes-A.parquet").to_pylist()
    assert rows == [{":ID": 0, ":LABEL": "A", "n": 1, "tags": ["x"]}]


def test_nothing_is_replaced_and_a_failure_leaves_nothing(tmp_path):
    database = mgmdb.from_cypher("CREATE ()")

    def interrupt(*progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        database.export(tmp_path / "out", progress=interrupt)
    with pytest.raises(mgmdb.InputError, match="csv or parquet"):
        database.export(tmp_path / "out", "xml")
    assert not list(tmp_path.iterdir())
    (tmp_path / "mine").write_text("kept")
    for taken in tmp_path, tmp_path / "mine":
        with pytest.raises(mgmdb.InputError, match="not an empty folder"):
            database.export(taken)
    with pytest.raises(mgmdb.InputError, match="it holds 'mine'"):
        database.export(tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("nodes-A.csv", None, "incomplete"),
        ("nodes-A.csv", ":ID,:LABEL\n0,A\n", "exported with 2 nodes"),
        ("mgmdb-export.json", "[]", "damaged"),
    ],
)
def test_a_damaged_export_is_refused(file, text, message, tmp_path):
    mgmdb.from_cypher("CREATE (:A), (:A)").export(tmp_path / "out")
    path = tmp_path / "out" / file
    path.unlink() if text is None else path.write_text(text)
    with pytest.raises(mgmdb.InputError, match=message):
        imported(tmp_path / "out")


def test_the_printed_command_imports_the_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    graph = mgmdb.from_cypher("CREATE (:A {tags: ['a;b']})-[:R]->()", path="old.mgm").graph

    def run(*arguments):
        with pytest.raises(SystemExit, match="0"):
            main(arguments)
        return capsys.readouterr().out.splitlines()

    _, ours, theirs = map(shlex.split, run("export", "old.mgm", "--", "-my folder"))
    run(*ours[1:])
    run("import", "admin.mgm", *theirs[5:])
    for name in "NEW.mgm", "admin.mgm":
        assert contents(mgmdb.open(name).graph) == contents(graph)


def test_formulas_are_kept_and_counted(tmp_path):
    texts = ["=1+1", "@SUM(A1)", "-cmd|' /c calc'!A0", "+47 22", "a=b"]
    database = mgmdb.from_cypher("UNWIND $all AS s CREATE ({s: s, n: [-1, -2]})", {"all": texts})
    assert database.export(tmp_path / "out").formulas == 3
    assert contents(imported(tmp_path / "out")) == contents(database.graph)
    assert database.export(tmp_path / "typed", "parquet").formulas == 0


def test_a_folder_that_exists_needs_nothing_of_its_parent(tmp_path):
    (out := tmp_path / "out").mkdir()
    seen = []
    database = mgmdb.from_cypher("CREATE ()")
    database.export(out, progress=lambda *_: seen.extend(tmp_path.iterdir()))
    assert seen == [out]
    assert sorted(file.name for file in out.iterdir()) == ["mgmdb-export.json", "nodes.csv"]


def test_the_command_tells_of_formulas_and_of_a_path_that_would_be_split(tmp_path, capsys):
    mgmdb.from_cypher("CREATE ({s: '=1'})", path=tmp_path / "db").close()
    with pytest.raises(SystemExit, match="0"):
        main(["export", str(tmp_path / "db"), str(tmp_path / "day=1")])
    formulas, path = capsys.readouterr().err.splitlines()
    assert "run 1 text as formulas" in formulas and "neo4j-admin splits" in path


def test_a_terminated_export_leaves_nothing(tmp_path, monkeypatch):
    mgmdb.from_cypher("CREATE ()", path=tmp_path / "db").close()
    monkeypatch.setattr(folder, "count_formulas", lambda table: signal.raise_signal(signal.SIGTERM))
    with pytest.raises(SystemExit, match="143"):
        main(["export", str(tmp_path / "db"), str(tmp_path / "out")])
    assert [file.name for file in tmp_path.iterdir()] == ["db"]
