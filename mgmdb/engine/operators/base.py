"""What every operator is. Operators hold no state of a run, so threads can share a plan."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.engine.columns import BATCH_ROWS, Batch, Kind
from mgmdb.errors import QueryError

Batches = Generator[Batch, None, None]
T = TypeVar("T")

BYTES_OF_AN_OBJECT = 56


class WastedWorkError(Exception):
    """Much work has gone into outer rows that have all the rows they need."""


@dataclass
class Frame:
    """One run of a plan, for the rows of `argument`. A whole query has one, with no columns."""

    context: QueryContext
    argument: Batch
    satisfied: int = 0
    """How many of the outer rows, from the first, need no more rows."""
    wasted: int = 0

    @staticmethod
    def over(outer: Batch, context: QueryContext) -> Frame:
        origins = np.arange(outer.size) if outer.size > 1 else None
        return Frame(context, Batch(outer.columns, outer.size, origins))


@dataclass(eq=False)
class Operator:
    details: str = field(default="", kw_only=True)

    def run(self, frame: Frame) -> Batches:
        """The operator's rows, in batches that are never empty."""
        raise NotImplementedError

    def estimate(self, context: QueryContext) -> float:
        """Roughly how many rows it gives for one row of the argument."""
        return 1.0

    @property
    def streams(self) -> bool:
        """Whether its first rows come without the work for all the others."""
        return True

    def children(self) -> tuple[Operator, ...]:
        return ()

    def explain(self, context: QueryContext) -> str:
        return self.details


@dataclass(eq=False)
class Argument(Operator):
    """Where every plan starts."""

    def run(self, frame: Frame) -> Batches:
        yield frame.argument


@dataclass(eq=False)
class Step(Operator):
    """An operator that continues another."""

    source: Operator

    def inputs(self, frame: Frame) -> Batches:
        for batch in self.source.run(frame):
            frame.context.check()
            if frame.satisfied and batch.origin_rows()[-1] < frame.satisfied:
                frame.wasted += batch.size
                if frame.wasted > BATCH_ROWS // 4:
                    raise WastedWorkError
            yield batch

    def estimate(self, context: QueryContext) -> float:
        return self.source.estimate(context)

    @property
    def streams(self) -> bool:
        return self.source.streams

    def children(self) -> tuple[Operator, ...]:
        return (self.source,)


def up_to_first_error(
    evaluate: Callable[[Batch, QueryContext], T], batch: Batch, context: QueryContext
) -> Iterable[tuple[Batch, T]]:
    """Evaluate for a batch; if a row fails, first hand on the rows before it.

    Neo4j works a row at a time, so there a LIMIT can end a query before it meets an error.
    """
    try:
        return ((batch, evaluate(batch, context)),)
    except QueryError:
        context.check()
        if batch.size == 1:
            raise
    halves = batch.slice(0, batch.size // 2), batch.slice(batch.size // 2, batch.size)
    return (each for half in halves for each in up_to_first_error(evaluate, half, context))


def size_in_bytes(batch: Batch) -> int:
    size = 0
    for column in batch.columns.values():
        size += (
            batch.size * BYTES_OF_AN_OBJECT if column.kind is Kind.OBJECT else column.data.nbytes
        )
    return size


class HeldRows:
    """The rows that an operator keeps, on the query's memory account while it is open."""

    def __init__(self, context: QueryContext) -> None:
        self._context = context
        self._batches: list[Batch] = []
        self._bytes = 0
        self.size = 0

    def add(self, batch: Batch) -> None:
        size = size_in_bytes(batch)
        self._bytes += size
        self._context.reserve(size)
        self._batches.append(batch)
        self.size += batch.size

    def whole(self) -> Batch:
        self._batches = [Batch.concatenate(self._batches)]
        return self._batches[0]

    def clear(self) -> None:
        self._context.release(self._bytes)
        self._batches, self._bytes, self.size = [], 0, 0

    def __enter__(self) -> HeldRows:
        return self

    def __exit__(self, *error: object) -> None:
        self.clear()
