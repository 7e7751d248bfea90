"""The pool that queries share, a query's account with it, and the size of the machine."""

import pytest

from mgmdb.context import PETTY_BYTES, QueryContext
from mgmdb.errors import InputError, QueryMemoryError
from mgmdb.memory import MemoryPool, machine_memory

MB = 1 << 20


def test_a_query_may_take_its_budget_and_not_a_byte_more():
    context = QueryContext(pool=MemoryPool(64 * MB))
    context.reserve(32 * MB)
    with pytest.raises(QueryMemoryError, match="one query may use") as refusal:
        context.reserve(1)
    assert refusal.value.code.startswith("Neo.ClientError.")
    assert context.cancel_flag[0]


def test_hogs_leave_room_for_small_queries():
    pool = MemoryPool(64 * MB, 64 * MB)
    hog = QueryContext(pool=pool)
    hog.reserve(56 * MB)
    with pytest.raises(QueryMemoryError, match="all running queries share"):
        QueryContext(pool=pool).reserve(MB + 1)
    small = [QueryContext(pool=pool) for _ in range(8)]
    for context in small:
        context.reserve(MB)
    assert pool.used == pool.limit
    QueryContext(pool=pool).reserve(PETTY_BYTES)
    with pytest.raises(QueryMemoryError):
        QueryContext(pool=pool).reserve(PETTY_BYTES + 1)


def test_processes_share_a_pool_through_its_cells():
    cells = [0, 0]
    first, second = (QueryContext(pool=MemoryPool(64 * MB, 64 * MB, cells, i)) for i in (0, 1))
    first.reserve(40 * MB)
    assert cells[0] >= 40 * MB > second.memory_left
    first.close()
    second.reserve(40 * MB)
    assert cells[0] == 0


def test_memory_comes_back_when_it_is_released_or_its_context_is_dropped():
    pool = MemoryPool(64 * MB)
    context = QueryContext(pool=pool)
    context.reserve(20 * MB)
    context.release(15 * MB)
    assert 5 * MB <= pool.used < 6 * MB
    del context
    assert pool.used == 0


def test_a_budget_has_a_floor():
    assert MemoryPool(MB).limit == MB
    with pytest.raises(InputError, match="at least 1 MiB"):
        MemoryPool(MB - 1)


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        ("0::/", {"memory.max": "5000000\n"}, 5_000_000),
        ("0::/a/b", {"a/memory.max": "7000000\n", "a/b/memory.max": "max\n"}, 7_000_000),
        ("0::/a/b", {"a/memory.max": "7000000", "a/b/memory.max": "6000000"}, 6_000_000),
        ("4:cpu,memory:/docker/x\n0::/", {"memory/memory.limit_in_bytes": "8000000"}, 8_000_000),
        ("4:memory:/a", {"memory/a/memory.limit_in_bytes": "9223372036854771712"}, None),
        ("4:cpu:/a", {"memory/a/memory.limit_in_bytes": "1"}, None),
    ],
)
def test_a_control_group_makes_the_machine_smaller(tmp_path, groups, files, limit):
    physical = machine_memory(tmp_path)
    written = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (written | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert machine_memory(tmp_path) == (limit or physical)
