import gc
import os
import socket
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path

import neo4j
import pytest

import mgmdb
from mgmdb.pytest_plugin import serve

CHECKOUT = Path(__file__).parents[1]
SCRIPT = "CREATE (:Town {name: 'Ås'})"


def names(uri, auth=None):
    with neo4j.GraphDatabase.driver(uri, auth=auth) as driver:
        return [record[0] for record in driver.execute_query("MATCH (n) RETURN n.name").records]


def python(*arguments, folder):
    environment = os.environ | {"PYTHONPATH": str(CHECKOUT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_example_in_the_manual_passes(tmp_path):
    section = (CHECKOUT / "docs/usage.md").read_text().partition("\n## pytest\n")[2]
    (tmp_path / "test_it.py").write_text(section.partition("```python\n")[2].partition("```")[0])
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    (plugin,) = project["entry-points"]["pytest11"].values()
    assert "2 passed" in python("-m", "pytest", "-p", plugin, folder=tmp_path).stdout


def test_loading_it_loads_no_engine(tmp_path):
    code = "import sys, mgmdb.pytest_plugin; print(*sys.modules)"
    loaded = python("-c", code, folder=tmp_path).stdout.split()
    assert "mgmdb.pytest_plugin" in loaded
    assert "numpy" not in loaded and "mgmdb.engine" not in loaded


def test_each_kind_of_source(tmp_path):
    script, file = tmp_path / "my towns (old).cypher", tmp_path / "towns.mgm"
    script.write_text(SCRIPT, encoding="utf-8-sig")
    mgmdb.from_cypher(SCRIPT, path=file).close()
    with ExitStack() as stack:
        for source in SCRIPT, script, str(script), file, str(file):
            assert names(serve(stack, source)) == ["Ås"]
        assert names(serve(stack, "")) == []
        assert names(serve(stack, "CREATE (n) SET n.name = $m.cypher", {"m": {"cypher": 1}})) == [1]


def test_options_reach_the_server_and_it_stops_afterwards():
    with ExitStack() as stack:
        uri = serve(stack, SCRIPT, auth=("a", "b"))
        assert names(uri, ("a", "b")) == ["Ås"]
        with pytest.raises(neo4j.exceptions.AuthError):
            names(uri, ("a", "c"))
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", int(uri.rpartition(":")[2])))


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (["absent.mgm"], mgmdb.DatabaseFileError, "absent.mgm"),
        (["absent.cypher"], FileNotFoundError, "absent.cypher"),
        (["CREATE ("], mgmdb.MgmdbError, "line 1"),
        (["a.mgm", {"x": 1}], mgmdb.InputError, "Parameters are for a script"),
    ],
)
def test_a_bad_source_is_named(arguments, error, words):
    with ExitStack() as stack, pytest.raises(error, match=words):
        serve(stack, *arguments)
    assert gc.isenabled()


def test_a_script_is_built_once_and_outlives_its_server():
    def served(*source):
        with ExitStack() as stack:
            return names(serve(stack, *source))

    script = "CREATE ({name: randomUUID()})"
    assert served(script) == served(script)
    assert [served("CREATE ({name: $n})", {"n": n}) for n in (1, 2)] == [[1], [2]]
