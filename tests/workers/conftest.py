import pytest

from tests.workers.crews import write_version


@pytest.fixture
def path(tmp_path):
    write_version(tmp_path / "graph.mgm", 1)
    return tmp_path / "graph.mgm"
