"""Lets a plan be taller than Python's stack.

Each operator pulls on the one below it, so a few hundred clauses would pass the recursion limit.
That limit belongs to the whole process, and is not ours to raise. But it counts for each thread.
"""

from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from dataclasses import dataclass
from typing import TypeVar

from mgmdb.context import QueryContext
from mgmdb.engine.operators.base import Batches, Frame, Step
from mgmdb.errors import QueryMemoryError

T = TypeVar("T")

MOST_STACKED = 100
"""Operators on one stack. Each takes two or three frames, and subqueries stack theirs on top."""


def on_fresh_stack(work: Callable[[], T]) -> T:
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1, "mgmdb-relay") as thread:
        try:
            future = thread.submit(copy_context().run, work)
        except RuntimeError:
            raise QueryMemoryError("The query needs a thread, and none can be started.") from None
        return future.result()


@dataclass(eq=False)
class Relay(Step):
    """Runs its source on another thread, and waits for each batch: nothing runs ahead."""

    def run(self, frame: Frame) -> Batches:
        batches = self.source.run(frame)
        while (batch := on_fresh_stack(lambda: next(batches, None))) is not None:
            try:
                yield batch
            except GeneratorExit:
                with suppress(QueryMemoryError, RuntimeError):  # As when the interpreter is ending.
                    on_fresh_stack(batches.close)
                raise

    def estimate(self, context: QueryContext) -> float:
        return on_fresh_stack(lambda: self.source.estimate(context))

    @property
    def streams(self) -> bool:
        return on_fresh_stack(lambda: self.source.streams)
