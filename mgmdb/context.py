"""What every stage and operator of one running query shares."""

import enum
import itertools
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Protocol, Self, TypeVar

from mgmdb.errors import QueryError, QueryMemoryError, QueryTerminatedError, QueryTimeoutError
from mgmdb.memory import Loan, MemoryPool, default_pool

T = TypeVar("T")

PETTY_BYTES = 256 << 10
"""A query holds this much without asking the pool, so a look-up neither waits nor is refused."""
STRIDE = 8192
"""How many items a loop in Python takes between two checks."""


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


VECTORS = Shortcut.VECTORS
"""For the test that every batch meets: an enum is slow to look into."""


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Sweeper(Protocol):
    """The keeper of a query's large values."""

    def sweep(self, context: "QueryContext") -> None: ...
    def tidy(self, context: "QueryContext") -> None: ...
    def close(self) -> None: ...


@dataclass(eq=False)
class QueryContext:
    """One query's parameters and limits. Any thread may cancel it."""

    parameters: Mapping[str, Any] = field(default_factory=dict)
    threads: int = field(default_factory=available_cores)
    disabled: frozenset[Shortcut] = frozenset()
    deadline: float | None = None
    """On the clock of `time.monotonic`."""
    memory_limit: int | None = None
    """If None, what the pool allows one query."""
    pool: MemoryPool = field(default_factory=default_pool, kw_only=True)
    statement_time_ns: int = field(default_factory=time.time_ns)
    transaction_time_ns: int = field(default_factory=time.time_ns)

    cancel_flag: bytearray = field(default_factory=partial(bytearray, 1), init=False)
    """Kernels poll this byte without the GIL."""
    memory_used: int = field(default=0, init=False)
    scratch: dict[Any, Any] = field(default_factory=dict, init=False)
    """State that lasts for this run, keyed by its owner: plans are shared, so they hold none."""
    ledger: Sweeper | None = field(default=None, init=False)
    cluster: Any = field(default=None, init=False)
    """Where heavy matches run, if not on threads: a `match.morsels.Cluster`."""
    _cancelled_with: QueryError | None = field(default=None, init=False)
    _loan: Loan | None = field(default=None, init=False)
    _closed: bool = field(default=False, init=False)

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
            # A copy: a traceback kept here would hold all of the query's frames in a cycle.
            error = Exception.__new__(type(self._cancelled_with), *self._cancelled_with.args)
            vars(error).update(vars(self._cancelled_with))
            raise error

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call code that takes no context, and reaches this one by `checkpoint` and its kin."""
        if _running.get() is self:
            return function(*arguments)
        token = _running.set(self)
        try:
            return function(*arguments)
        finally:
            _running.reset(token)

    @property
    def memory_budget(self) -> int:
        return self.pool.query_limit if self.memory_limit is None else self.memory_limit

    @property
    def memory_left(self) -> int:
        """How much more the query could reserve just now."""
        room = self.pool.room(self._loan.size if self._loan else 0)
        return min(self.memory_budget, max(room, PETTY_BYTES)) - self.memory_used

    def reserve(self, size: int) -> None:
        """Account for `size` more bytes, before taking them. A refusal ends the query."""
        if self._closed:
            return
        self.memory_used += size
        if (self.memory_used <= PETTY_BYTES and self.memory_limit is None) or self._is_covered():
            return
        if self.ledger is not None:
            self.ledger.sweep(self)
        if not self._is_covered():
            self.cancel(self._refusal())
            self.check()

    def release(self, size: int) -> None:
        if self._closed:
            return
        self.memory_used -= size
        if (loan := self._loan) and loan.size > self.memory_used + 2 * PETTY_BYTES:
            self.pool.resize(loan, self.memory_used + PETTY_BYTES)

    def afford(self, size: int) -> None:
        """Fail unless there is room for `size` more bytes."""
        self.reserve(size)
        self.release(size)

    def close(self) -> None:
        """Let go of all that the run kept, and give its memory back. It may be called again."""
        self._closed, self.memory_used = True, 0
        self.scratch.clear()
        if self.ledger is not None:
            self.ledger.close()
        if self._loan is not None:
            self.pool.resize(self._loan, 0)

    def _is_covered(self) -> bool:
        used = self.memory_used
        if used > self.memory_budget:
            return False
        if used <= PETTY_BYTES:
            return True
        loan = self._loan = self._loan or Loan(self.pool)
        resize = self.pool.resize
        return used <= loan.size or resize(loan, used + PETTY_BYTES) or resize(loan, used)

    def _refusal(self) -> QueryMemoryError:
        if self.memory_used > self.memory_budget:
            return QueryMemoryError(
                f"The query needs more than the {self.memory_budget:,} bytes of memory that one "
                "query may use."
            )
        return QueryMemoryError(
            f"The query needs more memory than is left of the {self.pool.limit:,} bytes that all "
            "running queries share."
        )


class Holding:
    """A part of a query's account that is given back all at once."""

    __slots__ = ("context", "size")

    def __init__(self, context: QueryContext) -> None:
        self.context, self.size = context, 0

    def add(self, size: int) -> None:
        self.size += size
        self.context.reserve(size)

    def remove(self, size: int) -> None:
        self.size -= size
        self.context.release(size)

    def clear(self) -> None:
        if self.size:
            self.remove(self.size)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.clear()


# Functions of plain values take no context, and most never need one. These serve the few that do.
_running: ContextVar[QueryContext | None] = ContextVar("running", default=None)
running_query = _running.get


def checkpoint() -> None:
    """Raise if this thread is running a query that has to stop."""
    if (context := _running.get()) is not None:
        context.check()


def afford(size: int) -> None:
    """Raise if this thread is running a query that has no room for `size` more bytes."""
    if size > PETTY_BYTES and (context := _running.get()) is not None:
        context.afford(size)


def strides(items: Sequence[T]) -> Iterator[Sequence[T]]:
    """Slices of the items, before each of which the query may stop and other threads may run."""
    for start in range(0, len(items), STRIDE):
        checkpoint()
        yield items[start : start + STRIDE]


def paced(items: Sequence[T]) -> Sequence[T] | Iterator[T]:
    """The items, for a loop that the running query can stop."""
    if len(items) > STRIDE:
        return itertools.chain.from_iterable(strides(items))
    checkpoint()
    return items
