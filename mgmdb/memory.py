"""The memory that all the queries of a process, or of a server's processes, share."""

import functools
import os
import threading
from collections.abc import Iterator, MutableSequence
from pathlib import Path, PurePosixPath

from mgmdb.errors import InputError

SMALLEST_POOL = 1 << 20


class MemoryPool:
    """Lends bytes to queries. Its last eighth goes only to small ones, so no hog can starve them.

    Processes that share a pool share `cells`, and each writes what it has lent at its own `index`.
    """

    def __init__(
        self,
        limit: int | None = None,
        query_limit: int | None = None,
        cells: MutableSequence[int] | None = None,
        index: int = 0,
    ) -> None:
        """By default all queries may take half of the machine, and one of them half of that."""
        for size in limit, query_limit:
            if size is not None and size < SMALLEST_POOL:
                raise InputError(f"A memory budget must be at least 1 MiB, not {size:,} bytes.")
        self.limit = limit or max(machine_memory() // 2, query_limit or 0)
        self.query_limit = min(query_limit or self.limit // 2, self.limit)
        self.cells = [0] if cells is None else cells
        self.index = index
        # Reentrant, since the collector may end a query on a thread that is in here.
        self._lock = threading.RLock()

    @property
    def used(self) -> int:
        return sum(self.cells)

    def room(self, held: int) -> int:
        """The most that a query which has borrowed `held` bytes could hold now."""
        free = self.limit - self.used + held
        return max(free - self.limit // 8, min(free, self.limit // 64))

    def resize(self, loan: "Loan", size: int) -> bool:
        """Make a loan smaller, or larger if there is room."""
        with self._lock:
            if size > loan.size and size > self.room(loan.size):
                return False
            self.cells[self.index] += size - loan.size
            loan.size = size
            return True


class Loan:
    """What one query has of a pool. It goes back even if the query is dropped unclosed."""

    __slots__ = ("pool", "size")

    def __init__(self, pool: MemoryPool) -> None:
        self.pool, self.size = pool, 0

    def __del__(self) -> None:
        self.pool.resize(self, 0)


@functools.cache
def default_pool() -> MemoryPool:
    """For every query of this process that is given no other."""
    return MemoryPool()


def cache_allowance() -> int:
    """For each kind of cache that searches keep while they run, outside of any query's budget."""
    return default_pool().limit // 16


def machine_memory(root: Path = Path("/")) -> int:
    """The bytes of memory in the machine, or fewer if a control group holds this process."""
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limits = (_text_of(file).strip() for file in _limit_files(root))
    return min([physical, *(int(limit) for limit in limits if limit.isdecimal())])


def _limit_files(root: Path) -> Iterator[Path]:
    """Those of our group and all above it. In a container, only the top one may be mounted."""
    for line in _text_of(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            mount, name = "sys/fs/cgroup", "memory.max"
        elif "memory" in controllers.split(","):
            mount, name = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
        else:
            continue
        group = PurePosixPath(path.lstrip("/"))
        for folder in group, *group.parents:
            yield root / mount / folder / name


def _text_of(file: Path) -> str:
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""
