"""Against a real Ray cluster of two nodes with one core each. `make ray` runs these."""

import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from itertools import islice
from pathlib import Path

import pytest

import mgmdb
from bench.simulation import opened_on
from compat.ray_cluster import local_cluster
from mgmdb.cluster import connection, connection_to, dispatch
from tests.bolt import wire
from tests.cluster.forcing import (
    PARAMETERS,
    QUERIES,
    Watched,
    answer,
    at_once,
    compare_patterns,
    crowd,
    in_tiny_tasks,
)
from tests.manual import example
from tests.match.counting.forcing import forced
from tests.processes import FailureError, Link, eventually, serving

GRAPHS = int(os.environ.get("MGMDB_RAY_GRAPHS", "4"))
PENTAGON = "MATCH (a)-->(b)-->(c)-->(d)-->(e)-->(a) "
LONG, ENDLESS = (
    " ".join(f"MATCH (n{i})--(n{j})" for i in range(size) for j in range(i)) + " RETURN count(*)"
    for size in (5, 9)
)
"""Cliques. Even the smallest piece of a pass of the second never ends."""
SPARSE = (
    "MATCH (a)-->(b)-->(c)-->(d)-->(e), (e)-[r]->(d), (e)-[{w: 2}]->(f)-[{w: 3}]->(a) "
    "WHERE r.w < 4 AND a.age = 1 AND a.uid < 400 AND e.age > 0 AND f.age > 0 "
    "RETURN a.uid, b.uid, c.uid, d.uid, e.uid"
)
HEAVY = "MATCH (a)-->(b)-->(c)-->(d)-->(e)-->(f)-->(a) RETURN a.name, count(*)"


@pytest.fixture(scope="module")
def cluster():
    with local_cluster() as started:
        import ray

        ray.init(started.address, log_to_driver=False)
        yield started
        ray.shutdown()


@pytest.fixture
def link(cluster):
    opened = connection_to(cluster.address)
    assert eventually(opened.cores) == 2
    return opened


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("ray")


@pytest.fixture(scope="module")
def small(folder):
    return crowd(folder / "small.mgm", 40, 4)


@pytest.fixture(scope="module")
def large(folder):
    return crowd(folder / "large.mgm", 1600, 10)


@pytest.fixture(scope="module")
def dense(folder):
    return crowd(folder / "dense.mgm", 300, 150)


def busy(cluster):
    return cluster.processes("ray::run_task")


def status(pid, field):
    return Path(f"/proc/{pid}/status").read_text().partition(f"{field}:")[2].split()[0]


def nodes_that_have_mapped(cluster, folder):
    """A node is known by its raylet, which is the parent of its workers."""
    nodes = set()
    for pid in cluster.processes("ray::"):
        with suppress(OSError):
            if str(folder) in Path(f"/proc/{pid}/maps").read_text():
                nodes.add(int(status(pid, "PPid")))
    return nodes


def test_the_cluster_listens_on_loopback_alone(cluster, link):
    listed = subprocess.check_output(["ss", "-Hltunp"], text=True).splitlines()
    owners = [f"pid={pid}," for pid in [os.getpid(), *cluster.processes()]]
    hosts = {line.split()[4].rpartition(":")[0] for line in listed if any(map(line.count, owners))}
    assert hosts and hosts <= {"127.0.0.1", "[::ffff:127.0.0.1]", "[::1]"}


def test_the_differential_patterns(cluster, link, tmp_path):
    def strain(random, count):
        return in_tiny_tasks(random.choice([30, 1000]) + 20 * count)

    tally = compare_patterns(link, tmp_path, range(GRAPHS), strain)
    print(tally)
    assert tally.on_the_cluster > tally.queries / 2
    nodes = nodes_that_have_mapped(cluster, tmp_path)
    assert len(nodes) == 2 and nodes == set(cluster.processes("raylet"))


@pytest.mark.parametrize("inline", [0, connection.LARGEST_INLINE])
def test_conditions_parameters_and_groups(link, small, inline):
    for text in QUERIES:
        watched = Watched(link)
        with ExitStack() if inline else forced():
            expected = answer(mgmdb.Database(small), text, PARAMETERS)
            with at_once((connection, "LARGEST_INLINE", inline)):
                assert answer(opened_on(watched, small), text, PARAMETERS) == expected
        assert watched.tasks, text


class Killing(Watched):
    """Kills a worker that is in the middle of a task, once some results are in."""

    def __init__(self, link, cluster):
        super().__init__(link)
        self.cluster, self.killed = cluster, False

    def wait(self, tickets, seconds):
        if self.tasks > 5 and not self.killed and (victims := busy(self.cluster)):
            # It is held still first, or it might finish its task between the look and the kill.
            os.kill(victim := victims[0], signal.SIGSTOP)
            assert eventually(lambda: status(victim, "State") == "T")
            self.killed = victim in busy(self.cluster)
            os.kill(victim, signal.SIGKILL if self.killed else signal.SIGCONT)
        return super().wait(tickets, seconds)


@pytest.mark.parametrize(
    ("text", "disable"),
    [
        (HEAVY, []),
        (PENTAGON + "WHERE a.age IN [1, 2, 3] AND c.age > 0 RETURN count(*)", ["folding"]),
        (SPARSE, ["ordering", "sampled_order"]),
    ],
)
def test_a_killed_worker_changes_nothing(cluster, link, large, text, disable):
    expected, killing = answer(mgmdb.Database(large), text, disable=disable), Killing(link, cluster)
    with at_once():
        assert answer(opened_on(killing, large), text, disable=disable) == expected
    assert killing.killed and isinstance(expected, list) and expected


def test_a_worker_refuses_another_database(link, folder, large):
    class Elsewhere(Watched):
        def share(self, shipment):
            return link.share(shipment._replace(path=large.path))

    own = crowd(folder / "own.mgm", 40, 4, seed=1)
    with at_once(), pytest.raises(mgmdb.DatabaseFileError, match=large.fingerprint):
        list(opened_on(Elsewhere(link), own).query(QUERIES[0]))


@pytest.fixture
def endless_tasks():
    """Only a cancel can free a worker."""
    with at_once((dispatch, "_allowance", lambda age, cores: 3600), (dispatch, "PATIENCE", 3600)):
        yield


@pytest.mark.parametrize("disable", [["folding"], []])
def test_a_cancel_frees_the_workers(cluster, link, dense, endless_tasks, disable):
    database = mgmdb.open(dense.path, ray=cluster.address)
    with forced(), ThreadPoolExecutor(1) as pool:
        plan = str(database.query(f"EXPLAIN {ENDLESS}", disable=disable).plan)
        assert ("without enumerating" in plan) == (not disable)
        result = database.query(ENDLESS, disable=disable, timeout=120)
        reading = pool.submit(list, result)
        assert eventually(lambda: len(busy(cluster)) == 2)
        result.cancel()
        assert isinstance(reading.exception(), mgmdb.QueryTerminatedError)
    assert eventually(lambda: not busy(cluster))


def test_a_timeout_frees_the_workers(cluster, link, dense, endless_tasks):
    watched = Watched(link)
    with pytest.raises(mgmdb.QueryTimeoutError):
        list(opened_on(watched, dense).query(ENDLESS, disable=["folding"], timeout=3))
    assert watched.tasks and eventually(lambda: not busy(cluster))


def test_a_limit_or_an_idle_reader_frees_the_workers(cluster, link, dense, endless_tasks):
    watched = Watched(link)
    text = "MATCH (a)" + "-->()" * 8 + "-->(z) RETURN a.uid, z.uid"
    database = opened_on(watched, dense)
    assert answer(database, f"{text} LIMIT 999") == answer(
        mgmdb.Database(dense), f"{text} LIMIT 999"
    )
    assert watched.tasks and eventually(lambda: not busy(cluster))
    with closing(database.query(text)) as rows:
        assert len(list(islice(rows, 999))) == 999
        assert eventually(lambda: not busy(cluster))
    assert watched.tasks < 40


def test_an_open_connection_is_used_and_left_open(cluster, link, small):
    import ray

    job = ray.get_runtime_context().get_job_id()
    with at_once(), mgmdb.open(small.path, ray="auto") as database:
        assert answer(database, QUERIES[1]) == answer(mgmdb.Database(small), QUERIES[1])
        assert eventually(connection_to("auto").cores) == 2
    assert ray.is_initialized() and ray.get_runtime_context().get_job_id() == job


def test_with_no_cluster_the_threads_answer(cluster, large):
    script = (
        "import sys, mgmdb\n"
        "database = mgmdb.open(sys.argv[1], ray=sys.argv[2])\n"
        f"print(database.query({HEAVY!r}, threads=1).values())\n"
    )
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        command = [sys.executable, "-c", script, large.path, f"127.0.0.1:{deaf.getsockname()[1]}"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert done.stdout.strip() == str(mgmdb.Database(large).query(HEAVY).values())
    assert "stay on this machine" in done.stderr


def test_the_examples_in_the_manual(cluster, link, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    graph = crowd(folder / "graph.mgm", 2200, 12)
    exec(example("scaling.md", "ray=").text.replace("127.0.0.1:6379", cluster.address), {})
    total = sum(count for _, count in mgmdb.Database(graph).query(HEAVY))
    assert capsys.readouterr().out == f"True\n[{total}]\n"
    _, (_, _, *arguments) = example("scaling.md", "--ray").commands()
    arguments[-1] = cluster.address
    with serving(*arguments) as server, Link(server) as client:
        assert "run on Ray" in client_plan(client, "MATCH (a)" + "-->()" * 9 + " RETURN a")


def client_plan(client, text):
    client.start(f"EXPLAIN {text}")
    client.reply()
    return str(client.reply()[1]["plan"])


@pytest.mark.parametrize("workers", [1, 2])
def test_serve(cluster, dense, large, workers):
    with (
        serving(
            dense.path,
            large.path,
            f"--ray={cluster.address}",
            f"--workers={workers}",
            "--threads=1",
        ) as server,
        Link(server) as client,
    ):
        client.start(LONG)
        assert eventually(lambda: busy(cluster)), server.log()
        client.send(wire.RESET)
        with pytest.raises(FailureError, match="Terminated"):
            client.reply(), client.reply()
        assert eventually(lambda: not busy(cluster))
        client.reply()
        assert client.query(f"USE large {HEAVY}") == mgmdb.Database(large).query(HEAVY).values()
        server.process.terminate()
        assert server.process.wait(60) == 0
        assert "stay on this machine" not in server.log()
        assert "*** SIGTERM" not in server.log() and "SIGTERM handler" not in server.log()


def test_a_server_outlives_its_cluster(cluster, dense, large):
    """It comes last, as it ends the cluster."""
    import ray

    ray.shutdown()
    with (
        serving(dense.path, large.path, f"--ray={cluster.address}") as server,
        Link(server) as client,
    ):
        client.start(LONG, tx_timeout=600_000)
        assert eventually(lambda: busy(cluster)), server.log()
        for pid in set(cluster.processes()) - {cluster.keeper}:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        assert eventually(lambda: "stay on this machine" in server.log()), server.log()
        with Link(server) as other:
            assert other.query(f"USE large {HEAVY}") == mgmdb.Database(large).query(HEAVY).values()
