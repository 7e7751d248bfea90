"""Time long counts on one thread and on a local Ray cluster, and simulate larger clusters."""

import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any
from unittest.mock import patch

import mgmdb
from bench.graphs.synthetic import NETWORKS
from bench.peers.bolt import imported
from bench.race import CountsDifferError
from bench.report import milliseconds, save, table, targets, times
from bench.simulation import Simulation, opened_on
from bench.suites.synthetic import dataset
from compat.folders import SetupError
from compat.ray_cluster import local_cluster
from mgmdb.cluster import dispatch
from mgmdb.cluster.connection import RayConnection
from mgmdb.cluster.tasks import Task
from mgmdb.context import Shortcut
from mgmdb.match import search
from mgmdb.storage import Graph

NETWORK = NETWORKS["powerlaw-2-10"]
COUNTS = {
    "Folded": (
        "MATCH (a)-[:T0]-(b)-[:T1]-(c)-[:T2]-(d)-[:T3|T7]-(e)-[:T4|T8]-(f)-[:T5|T6|T9]-(a) "
        "RETURN count(*)",
        (),
    ),
    "Enumerated": (
        "MATCH (a)-[:T0]-(b)-[:T1]-(c)-[:T3]-(d)-[:T4]-(e)-[:T7]-(a) RETURN count(*)",
        (Shortcut.FOLDING,),
    ),
}
"""Each with the shortcuts that are switched off for it. The first is also simulated."""
WARM_UP = 2.0
LEAST_SECONDS = 20
GAIN_WANTED = 1.7
QUICK = {"nodes": 4_000, "degree": 80}


@dataclass
class Figures:
    way: str
    count: int
    alone: float
    on_ray: float = 0.0
    tasks: int = 0
    driver: float = 0.0
    """The CPU time of the process that sends the tasks."""
    simulated: dict[int, tuple[float, int]] = field(default_factory=dict)
    """Seconds and tasks, by cores."""


class _Counted(RayConnection):
    tasks = 0

    def submit(self, shared: Any, task: Task) -> Any:
        self.tasks += 1
        return super().submit(shared, task)


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--nodes", type=int, default=15_000)
    parser.add_argument("--degree", type=int, default=170, help="edges that each node brings")
    parser.add_argument("--cores", type=int, nargs="*", default=[16, 64, 256], help="simulated")


def prepare(options: Namespace) -> None:
    dataset(NETWORK, options)


def run(options: Namespace) -> str:
    with imported(dataset(NETWORK, options)) as path:
        graph = Graph.open(path)
        graph.verify()
        figures = [Figures(way, *_timed(mgmdb.Database(graph), way)) for way in COUNTS]
        per_task, overhead = _on_ray(graph, figures)
        first = figures[0]
        for cores in options.cores:
            simulation = Simulation(cores, per_task, overhead)
            count, seconds = _timed(opened_on(simulation, graph), first.way, simulation.now)
            _check(first, count, f"{cores} simulated cores")
            first.simulated[cores] = seconds, simulation.tasks
    save(options.out, "ray", [asdict(each) for each in figures])
    return _report(figures, per_task, overhead)


def _on_ray(graph: Graph, figures: list[Figures]) -> tuple[float, float]:
    """Fill in the figures, and return what a task costs the driver and a worker."""
    with local_cluster() as cluster:
        import ray

        ray.init(cluster.address, log_to_driver=False)
        try:
            connection = _Counted(cluster.address)
            database = opened_on(connection, graph)
            while not connection.cores():
                if connection.is_down:
                    raise SetupError("The Ray cluster does not answer.")
                time.sleep(0.05)
            with suppress(mgmdb.QueryTimeoutError):
                list(database.query(COUNTS["Folded"][0], timeout=WARM_UP, threads=1))
            for each in figures:
                connection.tasks, before = 0, time.process_time()
                count, each.on_ray = _timed(database, each.way)
                each.tasks, each.driver = connection.tasks, time.process_time() - before
                _check(each, count, "Ray")
            return _cost_of_a_task(connection, graph)
        finally:
            ray.shutdown()


def _cost_of_a_task(connection: _Counted, graph: Graph) -> tuple[float, float]:
    """From tasks of one turn each: the driver's CPU time, and the time that a core is held."""
    with (
        patch.multiple(dispatch, _allowance=lambda age, cores: 1e-9, HEAD_START=0),
        patch.object(search, "MORSEL_EFFORT", 1),
        suppress(mgmdb.QueryTimeoutError),
    ):
        text, disable = COUNTS["Enumerated"]
        connection.tasks, before = 0, time.process_time()
        list(opened_on(connection, graph).query(text, timeout=WARM_UP, threads=1, disable=disable))
    if not connection.tasks:
        raise SetupError("The graph is so small that no count goes to Ray.")
    return (time.process_time() - before) / connection.tasks, 2 * WARM_UP / connection.tasks


def _timed(
    database: mgmdb.Database, way: str, clock: Callable[[], float] = time.perf_counter
) -> tuple[int, float]:
    text, disable = COUNTS[way]
    start = clock()
    ((count,),) = database.query(text, threads=1, disable=disable)
    return count, clock() - start


def _check(figures: Figures, count: int, where: str) -> None:
    if count != figures.count:
        raise CountsDifferError(f"{figures.way}: {count} on {where}, {figures.count} on a thread.")


def _report(figures: list[Figures], per_task: float, overhead: float) -> str:
    first = figures[0]
    measured = [
        [
            each.way,
            *map(milliseconds, (each.alone, each.on_ray)),
            times(each.alone / each.on_ray),
            f"{each.tasks:,}",
            milliseconds(each.driver),
        ]
        for each in figures
    ]
    simulated = [
        [str(cores), milliseconds(seconds), times(first.alone / seconds), f"{tasks:,}"]
        for cores, (seconds, tasks) in first.simulated.items()
    ]
    return "\n\n".join(
        [
            f"Cycles in {NETWORK}, once each, planning included. The cluster has two nodes of one "
            "core on this machine, and its workers have started. Every count agrees.",
            table(["Count", "One thread", "Ray", "Ratio", "Tasks", "Driver's CPU"], measured),
            f"**Simulated, not measured:** the {first.way.lower()} count on larger clusters. Each "
            "morsel is really run and timed, and booked to a core of its own. Planning, the head "
            "start and the adding up stay serial. As measured above with empty tasks, each task "
            f"costs the driver {milliseconds(per_task)} and holds its core for "
            f"{milliseconds(overhead)} more. There is no network, and no contention for memory.",
            table(["Simulated cores", "Time", "Speed-up", "Tasks"], simulated),
            targets(
                (
                    f"{each.way}: over {LEAST_SECONDS} s on one thread, {GAIN_WANTED} times on Ray",
                    f"{each.alone:.0f} s, {times(each.alone / each.on_ray)}",
                    each.alone > LEAST_SECONDS and each.alone / each.on_ray >= GAIN_WANTED,
                )
                for each in figures
            ),
        ]
    )
