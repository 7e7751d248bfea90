import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from mgmdb.context import QueryContext
from mgmdb.match import morsels
from mgmdb.match.agenda import Agenda, Morsel, Outcome


def ten_at_a_time(morsel):
    (start,), (stop,) = morsel
    reached = min(start + 10, stop)
    rest = Morsel([reached], [stop]) if reached < stop else None
    return Outcome(range(start, reached), rest, (reached - start) / 10)


def run_morsels(work, morsel, context):
    job = SimpleNamespace(work=lambda morsel, effort: work(morsel), effort=10, only_sums=False)
    return morsels.run_morsels(job, morsel, context)


@pytest.fixture
def pool(monkeypatch):
    with ThreadPoolExecutor(2) as own:
        monkeypatch.setattr(morsels, "_pool", own)
        yield own


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_results_come_in_order(threads):
    results = run_morsels(ten_at_a_time, Morsel([0], [3000]), QueryContext(threads=threads))
    assert [number for result in results for number in result] == list(range(3000))


@pytest.mark.parametrize("closed", [False, True])
def test_work_stops_when_nobody_reads(pool, closed):
    done = []

    def work(morsel):
        done.append(morsel)
        return ten_at_a_time(morsel)

    results = run_morsels(work, Morsel([0], [10**9]), QueryContext(threads=3))
    next(results), next(results)
    if closed:
        results.close()
    pool.shutdown()
    assert len(done) <= 3 * morsels.READ_AHEAD + 3


def test_a_busy_pool_does_not_stall_a_search(pool):
    release = threading.Event()
    for _ in range(2):
        pool.submit(release.wait)
    total = sum(map(len, run_morsels(ten_at_a_time, Morsel([0], [500]), QueryContext(threads=3))))
    release.set()
    assert total == 500


def test_a_failure_on_another_thread_reaches_the_consumer(pool):
    consumer = threading.current_thread()

    def work(morsel):
        if threading.current_thread() is not consumer:
            raise MemoryError
        return ten_at_a_time(morsel)

    with pytest.raises(MemoryError):
        for _ in run_morsels(work, Morsel([0], [10**12]), QueryContext(threads=2)):
            pass


def test_a_short_job_wakes_no_thread(monkeypatch):
    monkeypatch.setattr(morsels, "_pool", None)
    results = run_morsels(ten_at_a_time, Morsel([0], [10]), QueryContext(threads=4))
    assert list(results) == [range(10)]


def test_a_hub_is_cut_below_the_first_level():
    agenda = Agenda(Morsel([0], [160]), hands=2, most_ahead=100)
    first = agenda.take()
    agenda.finish(first, Outcome(None, Morsel([0, 5], [10, 1000]), 1.0))
    one, other = agenda.take().morsel, agenda.take().morsel
    assert (one.stops[0], other.stops[0]) == (1, 1)
    assert (one.starts[1], one.stops[1]) == (5, other.starts[1])
