"""The cluster's whole path but Ray itself: jobs go through pickle to workers in this process."""

import shutil
import subprocess
import sys
from itertools import islice
from random import Random

import numpy as np
import pytest

import mgmdb
from bench.simulation import Simulation, opened_on
from mgmdb.cluster import connection, dispatch, tasks
from mgmdb.match import stage_job
from mgmdb.match.batches import TOO_MANY, Batch
from mgmdb.storage import Graph
from tests.cluster.forcing import (
    PARAMETERS,
    QUERIES,
    SQUARE,
    Watched,
    answer,
    at_once,
    compare_patterns,
    crowd,
    in_tiny_tasks,
    patched,
    with_no_first_look,
)
from tests.match.counting.forcing import forced, strained
from tests.processes import eventually


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    return crowd(tmp_path_factory.mktemp("cluster") / "crowd.mgm", 40, 4)


def local(graph, text):
    return answer(mgmdb.Database(graph), text, PARAMETERS, threads=1)


@pytest.mark.parametrize("text", QUERIES)
def test_a_cluster_gives_the_rows_of_one_thread_in_their_order(graph, text):
    expected, watched = local(graph, text), Watched(Simulation(3))
    assert isinstance(expected, list) and expected
    with in_tiny_tasks(500):
        assert answer(opened_on(watched, graph), text, PARAMETERS) == expected
    with at_once((stage_job, "PARCEL_IDS", 20), (stage_job.batches, "FULL_BATCH", 7)):
        assert answer(opened_on(watched, graph), text, PARAMETERS) == expected
    assert watched.tasks > 2


@pytest.mark.parametrize("text", [text for text in QUERIES if "count" in text.lower()])
def test_every_kind_of_pass_is_exact(graph, text):
    with forced():
        expected = local(graph, text)
    for seed in range(3):
        with strained(Random(seed)), in_tiny_tasks(2000):
            assert answer(opened_on(Watched(Simulation(3)), graph), text, PARAMETERS) == expected


def test_the_differential_patterns(tmp_path):
    def strain(random, count):
        return in_tiny_tasks(random.choice([1, 200]) + count)

    tally = compare_patterns(Simulation(2), tmp_path, range(2), strain)
    assert tally.on_the_cluster > tally.queries / 2


class Noting(Simulation):
    def __init__(self, cores):
        super().__init__(cores)
        self.morsels = []

    def submit(self, shared, task):
        self.morsels.append(task.morsel)
        return super().submit(shared, task)


@pytest.mark.parametrize("disable", [[], ["folding"]])
def test_one_hub_is_shared_out(tmp_path, disable):
    graph, noting = crowd(tmp_path / "hub.mgm", 400, 4), Noting(4)
    text = "MATCH (a {uid: 0})-->(b)-->(c)-->(a), (a)-->(d)-->(b), (d)-->(c) RETURN count(*)"
    with forced(), in_tiny_tasks(500):
        assert answer(opened_on(noting, graph), text, disable=disable) == local(graph, text)
    assert sum(morsel.widest_level() > 0 for morsel in noting.morsels) >= 4


def test_grouped_counts_are_summed_on_the_workers(graph):
    watched, text = Watched(Simulation(1)), SQUARE + "RETURN a.uid, c.uid, count(*) AS n"
    with at_once():
        counts = opened_on(watched, graph).query(text, disable=["weights", "symmetry"]).value("n")
    assert len(counts) <= watched.rows + 1 < sum(counts) / 2


def test_conditions_on_several_elements_are_tested_on_the_workers(graph):
    text = SQUARE + "WHERE a.age + b.age > c.age + d.age + $w OR a.name = d.name RETURN count(*)"
    watched = Watched(Simulation(1))
    with at_once():
        assert answer(opened_on(watched, graph), text, PARAMETERS) == local(graph, text)
    assert 0 < watched.rows <= watched.tasks


def test_a_condition_that_fails_or_takes_a_node_is_left_to_the_server(graph):
    failing = SQUARE + "WHERE a.age / (b.age + c.age + d.age - 70) > 0 RETURN count(*)"
    taking = SQUARE + "WHERE $n IN [a, b, c, d] RETURN count(*)"
    database = opened_on(Watched(Simulation(2)), graph)
    (node,) = database.query("MATCH (n {uid: 3}) RETURN n").value()
    expected = answer(database, taking, {"n": node})
    with in_tiny_tasks(2000):
        assert answer(database, failing) == mgmdb.CypherArithmeticError.code
        assert answer(database, taking, {"n": node}) == expected != ["[0]"]


def test_a_sum_sticks_where_cypher_overflows():
    table = np.array([[0] * 7, [5, 3, 5, 3, 3, 4, 4]], np.int32)
    weights = np.array([2**62, TOO_MANY, 2**62 - 1, TOO_MANY, 1, 2**32 - 1, 2], np.uint64)
    summed = stage_job._summed(Batch((1, 0), table, weights))
    assert summed.table[1].tolist() == [5, 3, 4]
    assert summed.weights.tolist() == [2**63 - 1, TOO_MANY, 2**32 + 1]


def test_a_task_that_is_run_again_counts_once(graph):
    class Repeating(Simulation):
        def submit(self, shared, task):
            super().submit(shared, task)
            return super().submit(shared, task)

    for text in QUERIES:
        with forced():
            expected = local(graph, text)
            with in_tiny_tasks(3000):
                assert answer(opened_on(Repeating(1), graph), text, PARAMETERS) == expected


def test_an_idle_worker_lets_its_jobs_go_and_can_take_them_up_again(graph):
    class Idling(Simulation):
        def submit(self, shared, task):
            ticket, (worker,) = super().submit(shared, task), self._free_at
            if self.tasks == 2:
                assert worker._jobs
                worker.idle()
                assert eventually(lambda: not worker._jobs)
            return ticket

    for text in QUERIES[0], QUERIES[8]:
        with forced():
            expected, idling = local(graph, text), Idling(1)
            with in_tiny_tasks(500), patched((tasks, "IDLE", 0)):
                assert answer(opened_on(idling, graph), text) == expected
        assert idling.tasks > 2


class Failing(Simulation):
    """It fails after some tasks, by an error or by silence."""

    def __init__(self, how):
        super().__init__(2)
        self.how = how

    def cores(self):
        return 0 if self.how == "no cores" and self.tasks > 4 else super().cores()

    def wait(self, tickets, seconds):
        if self.tasks > 4 and self.how == "error":
            raise dispatch.ClusterError("lost")
        return [] if self.tasks > 4 else super().wait(tickets, seconds)


@pytest.mark.parametrize("how", ["error", "silence", "no cores"])
@pytest.mark.parametrize("text", [QUERIES[0], QUERIES[8]])
def test_threads_finish_what_a_lost_cluster_leaves(graph, text, how):
    with forced():
        expected, failing = local(graph, text), Failing(how)
        with in_tiny_tasks(200):
            assert answer(opened_on(failing, graph), text) == expected
    assert failing.is_down


def test_work_waits_for_the_reader(graph):
    simulation = Simulation(2)
    with in_tiny_tasks(2000):
        rows = opened_on(simulation, graph).query("MATCH (a)--(b)--(c)--(d)--(e) RETURN a.uid")
        assert len(list(islice(rows, 5))) == 5
        early = simulation.tasks
        assert len(list(islice(rows, 20_000))) == 20_000
    assert early < simulation.tasks / 4


def test_a_worker_heeds_the_timeout(graph):
    class Late(Simulation):
        def submit(self, shared, task):
            assert 0 < task.timeout <= 600
            return super().submit(shared, task._replace(timeout=-1))

    with at_once(), pytest.raises(mgmdb.QueryTimeoutError):
        list(opened_on(Late(1), graph).query(QUERIES[0], timeout=600))


def test_a_stop_reaches_a_condition_that_never_ends(graph):
    class Stopped(Simulation):
        def submit(self, shared, task):
            report = tasks.Worker({}).run(shared, task._replace(timeout=None), lambda: True)
            raise SystemExit(report)

    text = SQUARE + (
        "WHERE any(x IN range(1, 99999) WHERE any(y IN range(1, 99999) "
        "WHERE x + y + a.age + b.age + c.age + d.age < 0)) RETURN count(*)"
    )
    with at_once(), with_no_first_look(), pytest.raises(SystemExit) as ended:
        list(opened_on(Stopped(1), graph).query(text))
    finished, untested = ended.value.code.result
    assert finished is None and len(untested)


def test_explain_names_ray_for_heavy_matches_only(graph):
    simulation = Simulation(2)
    database = opened_on(simulation, graph)
    heavy = "MATCH (a)" + "-->()" * 12 + " RETURN a"
    assert "run on Ray" in str(database.query(f"EXPLAIN {heavy}").plan)
    assert "Ray" not in str(mgmdb.Database(graph).query(f"EXPLAIN {heavy}").plan)
    with patched((dispatch, "HEAD_START", 0)):
        assert "Ray" not in str(database.query(f"EXPLAIN {QUERIES[0]}").plan)
        assert answer(database, QUERIES[0]) and not simulation.tasks
    assert len(answer(database, f"{heavy} LIMIT 3")) == 3 and not simulation.tasks
    with forced(), at_once():
        plan = str(database.query(f"EXPLAIN {SQUARE} RETURN count(*)").plan)
    assert "without enumerating" in plan and "run on Ray" in plan


class Elsewhere(Simulation):
    def __init__(self, **changes):
        super().__init__(1)
        self.changes = changes

    def share(self, shipment):
        return shipment._replace(**self.changes)


def test_a_worker_refuses_another_database_or_version(graph, tmp_path):
    other = crowd(tmp_path / "other.mgm", 40, 4, seed=1)
    for changes, message in [
        ({"path": other.path}, f"fingerprint is {other.fingerprint}, not {graph.fingerprint}"),
        ({"path": str(tmp_path / "missing.mgm")}, "needs the database at the same path"),
        ({"version": "0.0.1"}, f"has mgmdb {tasks._version()}"),
    ]:
        with at_once(), pytest.raises(mgmdb.MgmdbError, match=message):
            list(opened_on(Elsewhere(**changes), graph).query(QUERIES[0]))


def test_a_file_that_was_imported_over_is_searched_here(graph, tmp_path):
    path = shutil.copy(graph.path, tmp_path / "own.mgm")

    class Reloading(Simulation):
        def share(self, shipment):
            crowd(path, 30, 4)
            return shipment

    simulation = Reloading(1)
    database = opened_on(simulation, Graph.open(path))
    with at_once():
        assert answer(database, QUERIES[0]) == local(graph, QUERIES[0])
        refused = simulation.tasks
        assert answer(database, QUERIES[0]) == local(graph, QUERIES[0])
        assert "Ray" not in str(database.query(f"EXPLAIN {QUERIES[0]}").plan)
    assert 0 < refused == simulation.tasks and not simulation.is_down


def test_what_cannot_work_is_refused_at_once(graph, monkeypatch):
    monkeypatch.setattr(connection, "find_spec", lambda name: None)
    with pytest.raises(mgmdb.InputError, match=r"mgmdb\[ray\]"):
        mgmdb.open(graph.path, ray="127.0.0.1:1")
    monkeypatch.setattr(connection, "find_spec", lambda name: object())
    for address in ["", "local", "head", "head:port", "head:99999", "ray://head:10001"]:
        with pytest.raises(mgmdb.InputError, match="HOST:PORT"):
            mgmdb.open(graph.path, ray=address)
    with pytest.raises(mgmdb.InputError, match="path"):
        mgmdb.Database(mgmdb.from_cypher("CREATE ()").graph, ray="127.0.0.1:2")


def test_nothing_imports_ray_until_a_match_is_heavy(graph):
    script = (
        "import sys, mgmdb, mgmdb.cluster\n"
        "mgmdb.cluster.connection.find_spec = bool\n"
        f"list(mgmdb.open(sys.argv[1], ray='127.0.0.1:1').query({QUERIES[1]!r}))\n"
        "assert 'ray' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, graph.path], check=True)
