"""Keeps the plans of queries that come again."""

import threading
from collections import OrderedDict
from typing import Generic, TypeVar

T = TypeVar("T")

MOST_PLANS = 1_000
_MOST_SEEN = 10_000


class PlanCache(Generic[T]):
    """A plan is kept from the second time that it is made.

    A plan is thousands of objects. Those of queries that never return would push out the ones that
    do, and make the garbage collector pause for a tenth of a second at a time.
    """

    def __init__(self) -> None:
        self._plans: OrderedDict[object, T] = OrderedDict()
        self._seen: set[int] = set()
        self._lock = threading.Lock()

    def get(self, key: object) -> T | None:
        with self._lock:
            plan = self._plans.get(key)
            if plan is not None:
                self._plans.move_to_end(key)
            return plan

    def offer(self, key: object, plan: T) -> None:
        with self._lock:
            if hash(key) not in self._seen:
                if len(self._seen) == _MOST_SEEN:
                    self._seen.clear()
                self._seen.add(hash(key))
                return
            self._plans[key] = plan
            if len(self._plans) > MOST_PLANS:
                self._plans.popitem(last=False)
