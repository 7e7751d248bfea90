import sys

import pytest


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.csv").write_text("name:ID|tags:string[]\nÅs|a/b\nMoss|c\n", "utf-8")
    (tmp_path / "roads.csv").write_text(":START_ID|:END_ID\nÅs|Moss\nÅs|Atlantis\n", "utf-8")
    return (
        *("import", "towns.mgm", "--nodes=Town=towns.csv", "--relationships=ROAD=roads.csv"),
        *("--delimiter=|", "--array-delimiter=/"),
    )


@pytest.mark.parametrize("flag", ["--skip-bad-relationships", "--skip-bad-relationships=true"])
def test_import_then_query(mgmdb, files, flag):
    status, out, _ = mgmdb(*files, flag)
    assert status == 0
    assert "Imported 2 nodes, 1 relationship and 4 properties into towns.mgm" in out
    assert "Skipped 0 nodes and 1 relationship." in out
    assert '["a", "b"]' in mgmdb("query", "towns.mgm", "MATCH (t:Town)-->() RETURN t.tags").out


def test_a_bad_row_is_named_and_nothing_is_written(mgmdb, files, tmp_path):
    status, _, err = mgmdb(*files, "--skip-bad-relationships=false")
    assert status == 1
    assert "roads.csv, line 3" in err
    assert not (tmp_path / "towns.mgm").exists()


@pytest.mark.parametrize("flag", ["--overwrite", "--overwrite-destination=true"])
def test_replacing_takes_a_flag(mgmdb, files, flag):
    arguments = (*files, "--skip-bad-relationships")
    assert mgmdb(*arguments).status == 0
    assert "--overwrite" in mgmdb(*arguments).err
    assert mgmdb(*arguments, flag).status == 0


def test_a_terminal_shows_progress(mgmdb, files, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert "Indexing" in mgmdb(*files, "--skip-bad-relationships").err


def test_a_missing_file(mgmdb, tmp_path):
    status, _, err = mgmdb("import", tmp_path / "x.mgm", f"--nodes={tmp_path / 'none.csv'}")
    assert status == 1
    assert "none.csv" in err
