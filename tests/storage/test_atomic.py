"""Replacing a database while others read it, write it, die, or run out of disk."""

import errno
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from mgmdb.errors import DatabaseFileError
from mgmdb.storage import Graph, GraphData, atomic, write_file

DATA = GraphData.from_rows([(["A"], {"n": 1})])
OTHER = GraphData.from_rows([(["B"], {})])


@pytest.fixture
def path(tmp_path):
    write_file(DATA, tmp_path / "g.mgm")
    return tmp_path / "g.mgm"


@pytest.fixture(params=["unnamed", "named", "no links"])
def file_system(request, monkeypatch):
    def refuse_link(*_):
        raise OSError(errno.EPERM, "no hard links")

    if request.param != "unnamed":
        monkeypatch.setattr(atomic, "_open_unnamed", lambda folder: None)
    if request.param == "no links":
        monkeypatch.setattr(os, "link", refuse_link)


def test_only_overwrite_replaces_and_an_open_graph_stays(file_system, path):
    old = Graph.open(path)
    with pytest.raises(DatabaseFileError, match="--overwrite"):
        write_file(OTHER, path)
    write_file(OTHER, path, overwrite=True)
    old.verify()
    assert (old.labels, Graph.open(path).labels) == (("A",), ("B",))
    assert os.listdir(path.parent) == [path.name]


def test_a_file_that_appears_meanwhile_is_not_replaced(file_system, tmp_path):
    path = tmp_path / "g.mgm"
    for overwrite in False, True:
        path.unlink(missing_ok=True)
        with pytest.raises(DatabaseFileError, match="never replaced"):
            write_file(DATA, path, overwrite=overwrite, progress=lambda *_: path.write_text("own"))
        assert [file.read_text() for file in tmp_path.iterdir()] == ["own"]


@pytest.mark.parametrize("overwrite", [False, True])
def test_two_imports_at_once_leave_one_whole_database(file_system, tmp_path, overwrite):
    path, in_step = tmp_path / "g.mgm", threading.Barrier(2, timeout=60)

    def write(data):
        try:
            with atomic.atomic_file(path, overwrite=overwrite) as file:
                in_step.wait()
                file.write(data)
        except DatabaseFileError as error:
            return str(error)

    contents = []
    for data in DATA, OTHER:
        write_file(data, path)
        contents.append(path.read_bytes())
        path.unlink()
    for _ in range(10):
        with ThreadPoolExecutor(2) as pool:
            errors = list(pool.map(write, contents))
        assert all("exists already" in error for error in errors if error)
        assert errors.count(None) == 1 + overwrite
        assert errors[contents.index(path.read_bytes())] is None
        assert os.listdir(tmp_path) == [path.name]
        path.unlink()


def test_only_the_drafts_of_dead_imports_are_removed(file_system, path):
    dead, foreign = (path.with_name(f".mgmdb-{name}.tmp") for name in ("0a" * 8, "notes"))
    with atomic.atomic_file(path, overwrite=True) as living:
        dead.touch()
        foreign.touch()
        living.write(path.read_bytes())
        write_file(OTHER, path, overwrite=True)
    assert Graph.open(path).labels == ("A",)
    assert set(path.parent.iterdir()) == {path, foreign}


def test_a_full_disk_leaves_the_old_database(file_system, path):
    def fill_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(DatabaseFileError, match=r"cannot write .* No space left"):
        write_file(OTHER, path, overwrite=True, progress=fill_disk)
    assert Graph.open(path).labels == ("A",)
    assert os.listdir(path.parent) == [path.name]


def test_a_process_that_dies_leaves_the_old_database(path):
    script = (
        "import os, sys; from mgmdb.storage import GraphData, write_file;"
        "write_file(GraphData.from_rows(), sys.argv[1], overwrite=True,"
        " progress=lambda *_: os._exit(9 + ('pyarrow' in sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == 9
    assert Graph.open(path).labels == ("A",)
    if unnamed := atomic._open_unnamed(path.parent):
        unnamed.close()
        assert os.listdir(path.parent) == [path.name]


def test_overwrite_spares_a_file_that_is_not_a_database(tmp_path):
    path = tmp_path / "people.csv"
    path.write_text("id,name\n")
    with pytest.raises(DatabaseFileError, match="never replaced"):
        write_file(DATA, path, overwrite=True)
    assert path.read_text() == "id,name\n"


def test_overwrite_follows_a_link_and_keeps_permissions(path):
    path.chmod(0o600)
    link = path.with_name("current.mgm")
    link.symlink_to(path)
    write_file(OTHER, link, overwrite=True)
    assert link.is_symlink()
    assert Graph.open(path).labels == ("B",)
    assert path.stat().st_mode & 0o777 == 0o600


def test_the_system_may_refuse_a_write_at_any_size(path):
    script = """if True:
        import os, resource, sys
        from mgmdb.errors import DatabaseFileError
        from mgmdb.storage import GraphData, atomic, write_file

        path, data = sys.argv[1], GraphData.from_rows([([], {"s": "x" * 20_000})])
        write_file(data, path + "2")
        size = os.path.getsize(path + "2")
        os.remove(path + "2")
        for atomic._open_unnamed in atomic._open_unnamed, lambda folder: None:
            for limit in 0, 63, 500, 10_000, size - 300, size - 1:
                resource.setrlimit(resource.RLIMIT_FSIZE, (limit, size))
                try:
                    write_file(data, path, overwrite=True)
                except DatabaseFileError as error:
                    print(error)
    """
    before = path.read_bytes()
    run = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    assert run.stdout == f"cannot write {path}: File too large\n" * 12, run.stderr
    assert path.read_bytes() == before
    assert os.listdir(path.parent) == [path.name]
