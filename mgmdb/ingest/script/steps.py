"""What a statement of a script is made of.

A step takes all the rows of the step before it and gives all its own, so a clause sees every
write of the clauses before it and none of those after it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mgmdb.context import QueryContext
from mgmdb.engine.procedures import Procedure
from mgmdb.ingest.script.builder import Builder
from mgmdb.ingest.script.snapshots import Snapshot

Row = dict[str, Any]
"""A step may change the rows that it is given, so that a wide row is not copied for each clause."""


@dataclass(eq=False)
class State:
    procedures: Mapping[str, Procedure]
    context: QueryContext
    """That of the statement under way."""
    builder: Builder = field(default_factory=Builder)
    snapshot: Snapshot | None = None
    imports: Row = field(default_factory=dict)
    """The outer row of the subquery under way."""
    offset: int = 0
    """Where in its text the statement has got to, for an error to name."""


class Step:
    offset = 0

    def run(self, rows: list[Row], state: State) -> list[Row]:
        raise NotImplementedError


def run_steps(steps: Sequence[Step], rows: list[Row], state: State) -> list[Row]:
    for step in steps:
        state.offset = step.offset
        rows = step.run(rows, state)
    return rows
