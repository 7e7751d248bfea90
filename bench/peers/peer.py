"""What the race asks of a database."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol

from bench.datasets import Dataset
from bench.patterns import Pattern

OURS = "mgmdb"
DRIVEN = "mgmdb in the driver"
"""Timed through Neo4j's Python driver. It is no rival, and no target is judged on it."""
GRACE_SECONDS = 2.0
"""A peer that is this long past the cut-off is ended."""
WARM_UP_CUT_OFF = 0.5
WARM_UP_SECONDS = 4.0
JVM_WARM_UP_SECONDS = 15.0
"""A planner in Java is slow until the JVM has compiled it."""


@dataclass(frozen=True)
class Written:
    """A counting query that is more than a pattern, written out for each dialect."""

    cypher: str
    sql: str = ""
    ladybug: str = ""


Query = Pattern | Written


@dataclass(frozen=True)
class Timing:
    seconds: float
    count: int | None
    """None if the query was cut off or failed. It then counts as having taken the cut-off."""
    failure: str = ""

    def within(self, cut_off: float) -> Timing:
        late = self.count is None or self.seconds > cut_off
        return Timing(cut_off, None, self.failure) if late else self


Counter = Callable[[Query, float], Timing]
"""Runs a query, with a cut-off in seconds."""


class Peer(Protocol):
    def version(self) -> str: ...

    def prepare(self, dataset: Dataset) -> None:
        """Load the data into a store in the cache, unless that has been done."""

    def opened(
        self, dataset: Dataset, warm_up: Sequence[Query]
    ) -> AbstractContextManager[Counter]: ...


def warm(count: Counter, queries: Sequence[Query], seconds: float) -> None:
    spent = 0.0
    for query in queries:
        spent += count(query, WARM_UP_CUT_OFF).seconds
        if spent > seconds:
            break
