import queue

import pytest

from mgmdb import Database
from mgmdb.engine import Engine
from tests.bolt.sockets import PATIENCE
from tests.certificates import make_certificates
from tests.graphs import build_graph


@pytest.fixture(scope="module")
def database():
    nodes = [(["Town"], {"name": "Ås", "size": 1}), (["Town", "Port"], {"name": "Moss"})]
    with Database(build_graph(nodes, [(0, "ROAD", 1, {"km": 31.5})])) as database:
        yield database


@pytest.fixture(scope="module")
def server(database):
    return database.serve()


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    return make_certificates(tmp_path_factory.mktemp("tls"))


@pytest.fixture(scope="module")
def tls_server(database, certificates):
    return database.serve(tls_cert=certificates.certificate, tls_key=certificates.key)


@pytest.fixture
def started(monkeypatch):
    """The context of each query, as it starts."""
    contexts, run = queue.Queue(), Engine.run

    def spy(engine, text, context, *rest):
        execution = run(engine, text, context, *rest)
        contexts.put(context)
        return execution

    monkeypatch.setattr(Engine, "run", spy)
    return lambda: contexts.get(timeout=PATIENCE)
