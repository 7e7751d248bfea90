"""What the matcher is asked for, and what it hands back."""

from __future__ import annotations

import enum
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import QueryContext
from mgmdb.match.sieves import Sieve
from mgmdb.storage import Ids, Mask


class Mode(enum.StrEnum):
    CYPHER = "cypher"
    """The relationships of one clause differ."""
    INJECTIVE = "injective"
    """So do its nodes."""
    OCCURRENCES = "occurrences"
    """And one match stands for each class of the pattern's automorphisms."""


class Demand(enum.Enum):
    """What the caller needs of matches that agree on all the elements that it reads."""

    EVERY_ROW = enum.auto()
    THEIR_NUMBER = enum.auto()
    ANY_ONE = enum.auto()


class Element(NamedTuple):
    """A node or an edge of a pattern, by its position."""

    is_edge: bool
    position: int


class PatternNode(NamedTuple):
    name: str
    label_sets: frozenset[int]
    """The label sets of the graph that the node's labels allow."""
    clauses: frozenset[int] = frozenset({0})
    """The MATCH clauses that mention it."""
    written: Hashable = None
    """Its labels as written. Occurrences are defined by the query, whatever the graph holds."""


Way = tuple[bool, bool, frozenset[int]]
"""An edge from one of its ends: whether it may be outgoing, whether incoming, and its types."""


class PatternEdge(NamedTuple):
    name: str
    source: int
    target: int
    directed: bool
    types: frozenset[int]
    clause: int = 0
    written: Hashable = None

    def way(self, near: int) -> Way:
        either = not self.directed
        return either or self.source == near, either or self.source != near, self.types


@dataclass(slots=True)
class Bindings:
    """Matches, whole or partial, in columns. Match `i` extends input row `rows[i]`."""

    rows: Ids
    ids: dict[Element, Ids]
    inputs: Any = None
    """The caller's input rows. The matcher only hands them on to the conditions."""
    weights: NDArray[np.int64] | None = None
    """How many matches each stands for, if not one."""
    drained: bool = False
    """Of input rows: whether all their matches will be read, so no batch need be small."""

    def __len__(self) -> int:
        return len(self.rows)


class Lookup(Protocol):
    """An index's answer to a condition on one element."""

    @property
    def population(self) -> int:
        """How many elements the index holds."""

    def __len__(self) -> int: ...

    def ids(self) -> Ids:
        """Exactly the elements of the graph that pass, in ascending order."""

    def sieve(self) -> Sieve:
        """A test for the same elements."""


Test = Callable[[Bindings, QueryContext], Mask]


@dataclass(slots=True, eq=False)
class Predicate:
    """A condition that the matcher can run but not look into."""

    text: str
    elements: tuple[Element, ...]
    test: Test
    """Which bindings make it true, as opposed to false or null."""
    reads_inputs: bool = False
    """Whether it depends on the input row, beside `elements`."""
    can_fail: bool = False
    """Whether it may raise, or differ from call to call. If so it sees only whole matches."""
    lookup: Callable[[QueryContext], Lookup | None] | None = None
    absent: PatternEdge | None = None
    """An edge between the pattern's nodes, if all that this says is that nothing matches it."""
    present: PatternEdge | None = None
    """Likewise, if all that this says is that something does."""
    portable: Callable[[QueryContext], Test | None] | None = None
    """This run's `test` in a form that can be pickled, if it has one. That form may raise."""


@dataclass(frozen=True)
class Differ:
    """Two nodes, or two edges, are not the same."""

    first: Element
    second: Element


@dataclass(frozen=True)
class AllOf:
    parts: tuple[Condition, ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple[Condition, ...]


Condition = Predicate | Differ | AllOf | AnyOf
"""NOT stands only inside predicates, so this logic has two values: true, and not true."""


@dataclass(slots=True)
class Conjunct:
    """One of the conditions that WHERE joins with AND, or one entry of a property map.

    Two conjuncts with one `shape` say the same of their `elements`, place by place. An
    automorphism has to map the set of (shape, elements) pairs onto itself.
    """

    condition: Condition
    shape: Hashable
    elements: tuple[Element, ...]


@dataclass(slots=True)
class Pattern:
    nodes: tuple[PatternNode, ...]
    edges: tuple[PatternEdge, ...]
    conjuncts: tuple[Conjunct, ...] = ()
    bound: frozenset[Element] = frozenset()
    """The elements that each input row gives. They must still fit the pattern; -1 fits nothing."""
    mode: Mode = Mode.CYPHER
    optional: tuple[OptionalEdge, ...] = ()
    """Only `Matcher.weighed` heeds these."""


class OptionalEdge(NamedTuple):
    """An OPTIONAL MATCH of one edge at `node`, of which nothing is read.

    A match then weighs as much as there are such relationships, or 1 if there is none.
    """

    node: int
    pattern: Pattern
    """The edge and its two nodes, of which the bound one stands for `node`."""
