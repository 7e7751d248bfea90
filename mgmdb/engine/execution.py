"""A query under way, as the engine's callers see it."""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import dataclass

from mgmdb.engine.columns import Batch
from mgmdb.engine.notifications import Notification


@dataclass(frozen=True)
class PlanDescription:
    """One operator of a plan. Its children feed it."""

    operator: str
    details: str = ""
    identifiers: tuple[str, ...] = ()
    children: tuple[PlanDescription, ...] = ()
    estimated_rows: float = 1.0
    rows: int | None = None
    """How many it has given. Only PROFILE counts them."""
    time_ns: int = 0
    """The time that it has taken, less its children's."""

    def render(self) -> str:
        first, *notes = f"{self.operator}  {self.details}".rstrip().split("\n")
        if self.rows is not None:
            first += f"  [{self.rows:,} row{'s' * (self.rows != 1)}, {self.time_ns / 1e6:,.3f} ms]"
        lines = [first, *(f"  | {note}" for note in notes)]
        lines += ["  " + child.render().replace("\n", "\n  ") for child in self.children]
        return "\n".join(lines)


@dataclass(slots=True)
class Execution:
    columns: tuple[str, ...]
    batches: Generator[Batch, None, None]
    """Lazy, never empty batches with `columns` in order. Closing it stops the query."""
    query_type: str = "r"
    """Bolt's `r`, `w`, `rw` or `s`. Only EXPLAIN gets this far with a write."""
    notifications: tuple[Notification, ...] = ()
    describe: Callable[[], PlanDescription] | None = None

    @property
    def plan(self) -> PlanDescription | None:
        """Present under EXPLAIN, and under PROFILE with the rows and times so far."""
        return None if self.describe is None else self.describe()
