import signal

import neo4j

from bench.peers import bolt
from bench.peers.peer import Timing, Written
from mgmdb.storage import GraphData, write_file
from tests.processes import frozen, serving


def test_a_server_that_ignores_the_cut_off_is_replaced(tmp_path, monkeypatch):
    write_file(GraphData.from_rows(), tmp_path / "g.mgm")
    servers, query = [], Written("RETURN 7")

    def start(stack):
        servers.append(server := stack.enter_context(serving(tmp_path / "g.mgm")))
        driver = stack.enter_context(neo4j.GraphDatabase.driver(f"bolt://{server.address}"))
        return stack.enter_context(bolt.counter(driver)), server.process.pid

    monkeypatch.setattr(bolt, "GRACE_SECONDS", 0)
    restarting = bolt.Restarting(start)
    try:
        assert restarting.count(query, 60).count == 7
        frozen(servers[0].process.pid)
        assert restarting.count(query, 0.1) == Timing(0.1, None)
        assert restarting.count(query, 60).count == 7
    finally:
        restarting.close()
    assert len(servers) == 2
    assert servers[0].process.returncode == -signal.SIGKILL
