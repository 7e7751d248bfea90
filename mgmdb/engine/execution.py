"""A query under way, as the engine's callers see it."""

from __future__ import annotations

from collections.abc import Generator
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

    def render(self) -> str:
        lines = [f"{self.operator}  {self.details}".rstrip().replace("\n", "\n  | ")]
        lines += ["  " + child.render().replace("\n", "\n  ") for child in self.children]
        return "\n".join(lines)


@dataclass(slots=True)
class Execution:
    columns: tuple[str, ...]
    batches: Generator[Batch, None, None]
    """Lazy, never empty batches with `columns` in order. Closing it stops the query."""
    query_type: str = "r"
    """Bolt's `r`, `w`, `rw` or `s`. Only EXPLAIN gets this far with a write."""
    plan: PlanDescription | None = None
    """Present under EXPLAIN."""
    notifications: tuple[Notification, ...] = ()
