"""What every stage and operator of one running query shares."""

import enum
import os
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mgmdb.errors import QueryError, QueryMemoryError, QueryTerminatedError, QueryTimeoutError


class Shortcut(enum.StrEnum):
    """A way to the same answer in less time. Each can be switched off, to be tested or timed."""

    # Matching
    SYMMETRY = "symmetry"
    BIT_MATRIX = "bit_matrix"
    TYPED_DEGREES = "typed_degrees"
    ORDERING = "ordering"
    SAMPLED_ORDER = "sampled_order"
    PUSHDOWN = "pushdown"
    OR_SPLIT = "or_split"
    INDEXES = "indexes"
    SIEVES = "sieves"
    WEIGHTS = "weights"
    NEIGHBOUR_MEMO = "neighbour_memo"
    VECTOR_MERGE = "vector_merge"
    INDEPENDENT_PARTS = "independent_parts"
    FOLDING = "folding"
    SHARED_PARTS = "shared_parts"
    SWEEPS = "sweeps"
    FIRST_WITNESS = "first_witness"

    # Paths
    BREADTH_FIRST = "breadth_first"
    BOTH_ENDS = "both_ends"
    PATH_PRUNING = "path_pruning"
    PATH_PREDICATES = "path_predicates"

    # The engine
    VECTORS = "vectors"
    COUNTING = "counting"
    OPTIONAL_EDGES = "optional_edges"
    MERGED_CLAUSES = "merged_clauses"
    JOINS = "joins"
    TOP_ROWS = "top_rows"

    # Scripts
    SCRIPT_LOOKUPS = "script_lookups"
    SCRIPT_TEMPLATES = "script_templates"
    OLD_SNAPSHOTS = "old_snapshots"


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(eq=False)
class QueryContext:
    """One query's parameters and limits. Any thread may cancel it."""

    parameters: Mapping[str, Any] = field(default_factory=dict)
    threads: int = field(default_factory=available_cores)
    disabled: frozenset[Shortcut] = frozenset()
    deadline: float | None = None
    """On the clock of `time.monotonic`."""
    memory_limit: int | None = None
    statement_time_ns: int = field(default_factory=time.time_ns)
    transaction_time_ns: int = field(default_factory=time.time_ns)

    cancel_flag: bytearray = field(default_factory=lambda: bytearray(1), init=False)
    """Kernels poll this byte without the GIL."""
    memory_used: int = field(default=0, init=False)
    scratch: dict[Any, Any] = field(default_factory=dict, init=False)
    """State that lasts for this run, keyed by its owner: plans are shared, so they hold none."""
    _cancelled_with: QueryError | None = field(default=None, init=False)

    def uses(self, shortcut: Shortcut) -> bool:
        return shortcut not in self.disabled

    def cancel(self, reason: QueryError | None = None) -> None:
        if self._cancelled_with is None:
            self._cancelled_with = reason or QueryTerminatedError("The query was cancelled.")
        self.cancel_flag[0] = 1

    def check(self) -> None:
        """Raise if the query has to stop. Every loop that can run long calls this."""
        if self.deadline is not None and time.monotonic() > self.deadline:
            self.cancel(QueryTimeoutError())
        if self._cancelled_with is not None:
            raise self._cancelled_with

    def reserve(self, size: int) -> None:
        """Account for `size` more bytes that the query holds on to."""
        self.memory_used += size
        if self.memory_limit is not None and self.memory_used > self.memory_limit:
            raise QueryMemoryError(f"The query needs more than {self.memory_limit:,} bytes.")

    def release(self, size: int) -> None:
        self.memory_used -= size
