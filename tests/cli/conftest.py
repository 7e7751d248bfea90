from typing import NamedTuple

import pytest

from mgmdb.cli import main
from mgmdb.storage import GraphData, write_file


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def mgmdb(capsys, monkeypatch):
    """Runs a command in this process."""
    monkeypatch.delenv("MGMDB_AUTH", raising=False)
    monkeypatch.delenv("MGMDB_DEBUG", raising=False)

    def run(*arguments):
        with pytest.raises(SystemExit) as exit:
            main([str(argument) for argument in arguments])
        return Outcome(exit.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def towns(tmp_path_factory):
    path = tmp_path_factory.mktemp("cli") / "towns.mgm"
    nodes = [(["Town"], {"name": "Ås"}), (["Town", "Port"], {"name": "Moss"}), ([], {"name": 1})]
    write_file(GraphData.from_rows(nodes, [(0, "ROAD", 1, {"km": 31.5})]), path)
    return path
