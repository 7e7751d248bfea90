import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from mgmdb.context import QueryContext
from mgmdb.match import morsels
from mgmdb.match.morsels import Morsel, Outcome, run_morsels


def ten_at_a_time(morsel):
    (start,), (stop,) = morsel
    reached = min(start + 10, stop)
    rest = Morsel([reached], [stop]) if reached < stop else None
    return Outcome(range(start, reached), rest, (reached - start) / 10)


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
    next(results)
    if closed:
        results.close()
    pool.shutdown()
    assert len(done) <= 3 * morsels.READ_AHEAD + 2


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
