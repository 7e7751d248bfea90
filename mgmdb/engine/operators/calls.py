"""CALL of a procedure."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.engine.columns import BATCH_ROWS, Column
from mgmdb.engine.expressions import Evaluator
from mgmdb.engine.operators.base import Batches, Frame, Step
from mgmdb.engine.procedures import Procedure
from mgmdb.storage import Graph


def _checked(rows: range, context: QueryContext) -> Iterator[int]:
    for row in rows:
        context.check()
        yield row


@dataclass(eq=False)
class ProcedureCall(Step):
    graph: Graph
    procedure: Procedure
    arguments: Sequence[Evaluator]
    yields: Mapping[str, str]
    """For each new variable, the output that it takes."""

    def run(self, frame: Frame) -> Batches:
        outputs = [field.name for field in self.procedure.signature.outputs]
        for batch in self.inputs(frame):
            columns = [argument(batch, frame.context).to_list() for argument in self.arguments]
            results = (
                (row, *result)
                for row in _checked(range(batch.size), frame.context)
                for result in self.procedure.run(
                    self.graph, frame.context, [column[row] for column in columns]
                )
            )
            while some := list(itertools.islice(results, BATCH_ROWS)):
                frame.context.check()
                rows, *values = zip(*some, strict=True)
                by_output = dict(zip(outputs, values, strict=True))
                new = {name: Column.of(by_output[output]) for name, output in self.yields.items()}
                yield batch.take(np.array(rows)).extend(new)
