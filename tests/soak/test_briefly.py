import sys
import threading

import pytest

from tests.processes import serving
from tests.soak.clients import Client
from tests.soak.graph import Graph
from tests.soak.rounds import Holdings, growth, soak


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_short_soak(workers):
    faults = soak(seconds=1.5, connections=20, workers=workers, seed=1, rounds=3)
    # Memory is nowhere near its level this soon.
    assert [fault for fault in faults if not fault.startswith("memory grew")] == []


def test_it_sees_a_wrong_answer(tmp_path):
    Graph(seed=1).write(tmp_path / "other.mgm")
    with serving(tmp_path / "other.mgm") as server:
        client = Client(server, Graph(seed=2), 1, threading.Event())
        for deed in Client.new_text, Client.heavy_count, Client.half_read:
            client.do(deed)
    assert len(client.faults) == 3
    assert all("AssertionError" in fault for fault in client.faults)


@pytest.mark.parametrize(
    ("leak", "found"),
    [
        ((0, 0, 0), []),
        ((0.9, 0, 0), []),
        ((1.1, 0, 0), ["memory"]),
        ((0, 999, 0), ["threads"]),
        ((0, 0, 1), ["descriptors"]),
    ],
)
def test_it_sees_a_leak(leak, found):
    start, *rests = (Holdings(*(50 + step * each for each in leak)) for step in range(10))
    assert [fault.split()[0] for fault in growth(start, rests, 1)] == found
