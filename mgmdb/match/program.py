"""A planned search, as plain data: the steps that the kernel runs, one inside the other.

Steps name a pattern's elements by *slot*: first its nodes, then its edges, then the input row.
"""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import NamedTuple

from mgmdb.match.pattern import Predicate
from mgmdb.storage.arrays import Array

Bounds = tuple[int, ...]
"""Ranges of node ids, in order: start, stop, start, stop..."""


class Reach(NamedTuple):
    """The relationships that a pattern edge may take, seen from one of its ends."""

    outgoing: bool
    incoming: bool
    types: frozenset[int]
    bounds: Bounds = ()
    """Where the far end lies."""
    simple: bool = False
    """Whether no two relationships of one of these types have the same source and target."""
    rows: Array | None = None
    """The rows of the bit matrix that fit. For each 64, a word of bits for outgoing relationships
    and one for incoming."""


class Limit(enum.IntEnum):
    """What a symmetry condition asks of the node being bound. It comes with three slots, a, b, c.

    The last two compare pairs of nodes, each as (lower id, higher id).
    """

    ABOVE = 0  # a
    BELOW = 1  # a
    AT_LEAST = 2  # a
    AT_MOST = 3  # a
    PAIR_AT_LEAST = 4  # with c, against (a, b)
    PAIR_AT_MOST = 5  # with c, against (a, b)


@dataclass(slots=True)
class Narrow:
    """Keep only those candidates for `far` that `edge` joins to the bound node `near`."""

    edge: int
    near: int
    far: int
    reach: Reach
    weighed: bool
    """Whether the edge has no step of its own, and so counts as a weight."""
    revisited: int
    """How many nodes `near` ranges over, if it is likely to take each more than once; else 0."""
    limits: list[int]


@dataclass(slots=True)
class CheckDegree:
    node: int
    reach: Reach
    least: int


@dataclass(slots=True)
class BindNode:
    """Try each candidate. If nothing has narrowed them, they are all of `bounds`."""

    node: int
    bounds: Bounds
    distinct: list[int]
    limits: list[int]


@dataclass(slots=True)
class CountNode:
    """Add up the candidates' weights, and skip the `edge_steps` that follow.

    Only a candidate that may break a rule is tried on its own, through those steps.
    """

    node: int
    bounds: Bounds
    distinct: list[int]
    limits: list[int]
    suspects: list[int]
    """Slots a, b, c: when a and b hold one node, the node of c is such a candidate."""
    twins: list[int]
    """Slots a, b: when they hold one node, every candidate is."""
    edge_steps: int


@dataclass(slots=True)
class BindEdge:
    """Try each relationship between two bound nodes, or if `counted`, take their number."""

    edge: int
    near: int
    far: int
    reach: Reach
    counted: bool
    distinct: list[int]
    orders: list[int]
    """An edge's slot, its ends' slots, and 1 if it must come before this edge or 0 if after."""


@dataclass(slots=True)
class KeepApart:
    """Keep edges from one relationship by their ends alone, where no relationship is parallel."""

    ends: list[int]
    """Slots a, b, c, d: a and c may not hold one node while b and d do."""


Step = Narrow | CheckDegree | BindNode | CountNode | BindEdge | KeepApart


class Stage(NamedTuple):
    """What the kernel can do before Python has to test `predicates` on what it found."""

    inputs: tuple[int, ...]
    steps: tuple[Step, ...]
    outputs: tuple[int, ...]
    predicates: tuple[Predicate, ...] = ()
