"""Keeps the plans of queries that come again, and likewise compiled regular expressions."""

import threading
from collections import OrderedDict
from typing import Generic, TypeVar

T = TypeVar("T")

MOST_PLANS = 1_000
MOST_BYTES = 128 << 20
_MOST_SEEN = 10_000


class PlanCache(Generic[T]):
    """What was used longest ago goes first. A `size` is in bytes, and takes in the key."""

    def __init__(self, most_bytes: int = MOST_BYTES) -> None:
        self._most_bytes, self._bytes = most_bytes, 0
        self._plans: OrderedDict[object, tuple[T, int]] = OrderedDict()
        self._seen: set[int] = set()
        self._lock = threading.Lock()

    def get(self, key: object) -> T | None:
        with self._lock:
            entry = self._plans.get(key)
            if entry is None:
                return None
            self._plans.move_to_end(key)
            return entry[0]

    def offer(self, key: object, plan: T, size: int) -> None:
        """Keep a plan from the second time that it is made, unless it would push out many others.

        A plan is thousands of objects. Those of queries that never return would push out the ones
        that do, and make the garbage collector pause for a tenth of a second at a time.
        """
        if size > self._most_bytes // 4:
            return
        with self._lock:
            if hash(key) not in self._seen:
                if len(self._seen) == _MOST_SEEN:
                    self._seen.clear()
                self._seen.add(hash(key))
                return
        self.keep(key, plan, size)

    def keep(self, key: object, plan: T, size: int) -> None:
        """The latest one stays, whatever its size."""
        with self._lock:
            self._bytes += size - self._plans.pop(key, (None, 0))[1]
            self._plans[key] = plan, size
            while len(self._plans) > (1 if self._bytes > self._most_bytes else MOST_PLANS):
                _, (_, freed) = self._plans.popitem(last=False)
                self._bytes -= freed
