"""What every operator is. Operators hold no state of a run, so threads can share a plan."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass, field

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.engine.columns import BATCH_ROWS, Batch
from mgmdb.engine.held import charge_arrays

Batches = Generator[Batch, None, None]

_FEW_STEPS = 16


class WastedWorkError(Exception):
    """Much work has gone into outer rows that have all the rows they need."""


@dataclass(slots=True)
class Frame:
    """One run of a plan, for the rows of `argument`. A whole query has one, with no columns."""

    context: QueryContext
    argument: Batch
    satisfied: int = 0
    """How many of the outer rows, from the first, need no more rows."""
    wasted: int = 0
    steps: int = 0
    """How many have started. Each keeps a batch, which in a tall plan adds up."""
    drained: bool = False
    """Whether the step that is starting will be read to its end. Steps start from the top."""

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

    def starts_of(self, child: Operator, starts: float, context: QueryContext) -> float:
        """Roughly how many rows a child's argument has, if this one's has `starts`."""
        return starts

    def explain(self, starts: float, context: QueryContext) -> str:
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
        frame.steps += 1
        for batch in self.source.run(frame):
            frame.context.check()
            if frame.steps > _FEW_STEPS:
                charge_arrays(batch, frame.context)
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
