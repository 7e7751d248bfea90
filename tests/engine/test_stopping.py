"""Long queries hear a cancel from within their work, and leave nothing behind.

`python -m bench stopping` times this.
"""

import sys
import threading
import time

import pytest

import mgmdb
from mgmdb.context import QueryContext
from mgmdb.engine import Engine
from mgmdb.errors import QueryTerminatedError, QueryTimeoutError
from mgmdb.memory import MemoryPool

CLIQUE = mgmdb.from_cypher(
    "UNWIND range(0, 29) AS i CREATE ({x: i}) "
    "WITH count(*) AS made MATCH (a), (b) WHERE a.x < b.x CREATE (a)-[:R]->(b)"
).graph
ROWS = "UNWIND range(1, 300000) AS i"
LONG = "WITH range(1, 300000) AS list"
SHARED = "reduce(list = [], i IN range(1, 60) | [list, list])"


class CancelledWithin(QueryContext):
    """Cancelled at the second check that is made while the function `place` runs."""

    place = ""
    checks = 0

    def check(self):
        frame = sys._getframe()
        while frame and frame.f_code.co_name != self.place:
            frame = frame.f_back
        self.checks += frame is not None
        if self.checks == 2:
            self.cancel()
        super().check()


def read(text, context):
    for _ in Engine(CLIQUE).run(text, context).batches:
        pass


@pytest.mark.parametrize(
    ("place", "text"),
    [
        ("joined", f"{ROWS} RETURN i ORDER BY -i"),
        ("_by_radix", f"{ROWS} RETURN i ORDER BY -i"),
        ("ranks", f"{ROWS} RETURN i ORDER BY [i]"),
        ("_buckets", "UNWIND range(1, 60000) AS i RETURN i ORDER BY toString(i)"),
        ("assign", "UNWIND range(1, 600000) AS i RETURN DISTINCT i"),
        ("stable_order", "UNWIND range(1, 30000) AS i RETURN percentileCont(i, 0.5)"),
        ("finish", f"{ROWS} RETURN size(collect(i))"),
        ("_range", f"{LONG} RETURN size(list)"),
        ("joined_lists", f"{LONG} RETURN size(list + list)"),
        ("sliced", f"{LONG} RETURN size(reverse(list))"),
        ("of_each", f"{LONG} RETURN size(toStringList(list))"),
        ("_is_in", f"{LONG} RETURN 0 IN list"),
        ("_is_in", f"{LONG} RETURN 'a' IN list"),
        ("_membership_of_one_list", f"{LONG} UNWIND range(-99, 0) AS i RETURN i IN list"),
        ("lookup", "MATCH (n) WHERE n.x IN range(1, 300000) RETURN n"),
        ("has_type", f"{LONG} RETURN list IS :: LIST<INTEGER>"),
        ("_to_set", f"{LONG} RETURN size(apoc.coll.toSet(list))"),
        ("equivalence_key", f"{LONG} RETURN DISTINCT list"),
        ("order_key", f"{LONG} RETURN min(list)"),
        ("equals", f"RETURN {SHARED} = {SHARED}"),
        ("compare", f"RETURN {SHARED} < {SHARED}"),
        ("_between", "RETURN split(reduce(s = 'a,', i IN range(1, 17) | s + s), ',')"),
    ],
)
def test_work_of_each_kind_can_be_cancelled(place, text):
    context = CancelledWithin(pool=MemoryPool(1 << 30))
    context.place = place
    with pytest.raises(QueryTerminatedError):
        read(text, context)
    assert context.pool.used == 0
    for thread in threading.enumerate():
        if thread.name == "mgmdb-freeing":
            thread.join(60)
            assert not thread.is_alive()


@pytest.mark.parametrize(
    "text",
    [
        "UNWIND range(1, 100000000000000) AS i RETURN max(i)",
        "RETURN reduce(sum = 0, i IN range(1, 100000000000000) | sum + 1)",
        "RETURN any(i IN range(1, 100000000000000) WHERE i < 0)",
        "RETURN [i IN range(1, 100000000000000) WHERE i < 0]",
        "MATCH (a), (b), (c), (d), (e), (f), (g), (h) "
        "WHERE a.x + b.x + c.x + d.x + e.x + f.x + g.x + h.x < 0 RETURN a",
        "MATCH p = ()-[*]-() RETURN count(p)",
    ],
)
def test_a_deadline_ends_endless_work(text):
    context = QueryContext(deadline=time.monotonic() + 0.05, pool=MemoryPool(1 << 30))
    with pytest.raises(QueryTimeoutError):
        read(text, context)
    assert context.pool.used == 0


def test_the_scan_of_degrees_can_be_cancelled():
    database = mgmdb.from_cypher("CREATE (:A)-[:R]->(:B)-[:R]->(:C)")
    context = CancelledWithin()
    context.place = "_set_fans"
    engine = Engine(database.graph)
    with pytest.raises(QueryTerminatedError):
        list(engine.run("CALL apoc.meta.data()", context).batches)
    assert list(engine.run("CALL apoc.meta.data()", QueryContext()).batches)
