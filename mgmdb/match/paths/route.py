"""What a path search is asked for, and what it hands back."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgmdb.match.pattern import Ids, Mask, Predicate


class Heading(enum.Flag):
    """Which ways a relationship may point, when a route is read from left to right."""

    RIGHT = enum.auto()
    LEFT = enum.auto()
    EITHER = RIGHT | LEFT


@dataclass(frozen=True)
class Stop:
    """What a node has to be. Its predicates know it as node 0."""

    label_sets: frozenset[int]
    predicates: tuple[Predicate, ...] = ()


@dataclass(frozen=True)
class Hop:
    """What a relationship has to be. Its predicates know it as edge 0, from node 0 to node 1."""

    types: frozenset[int]
    heading: Heading
    predicates: tuple[Predicate, ...] = ()


@dataclass(frozen=True)
class Leg:
    """A body of hops that is repeated. `hops[i]` lies between `stops[i]` and `stops[i + 1]`."""

    stops: tuple[Stop, ...]
    hops: tuple[Hop, ...]
    least: int
    most: int | None
    predicates: tuple[Predicate, ...] = ()
    """Those that span several hops of one repetition. They know elements by their places here."""


@dataclass(frozen=True)
class Route:
    """`legs[i]` lies between `junctions[i]` and `junctions[i + 1]`. No relationship repeats."""

    junctions: tuple[Stop, ...]
    legs: tuple[Leg, ...]
    simple: bool = False
    """Whether no node repeats either, save that the last may be the first."""


@dataclass(frozen=True)
class Quota:
    """Keeps, of the trails between two nodes, the `count` shortest."""

    count: int = 1
    groups: bool = False
    """Whether it counts lengths, and keeps all the trails of each."""


class Starts(NamedTuple):
    """The rows to search from. A node of -1 has no trails."""

    sources: Ids
    targets: Ids | None = None
    avoided: Ids | None = None
    """Row `i` may not use `avoided[offsets[i]:offsets[i + 1]]`: relationships, and `node_marks`."""
    offsets: NDArray[np.int64] | None = None
    inputs: Any = None
    """The caller's rows. Predicates see the first, so they must all be alike to them."""


def node_marks(nodes: Ids) -> Ids:
    """Numbers for nodes that no relationship has, nor a null."""
    return -2 - nodes


@dataclass
class Trails:
    """Trail `i` starts from the source of row `rows[i]`, and its other end is `ends[i]`."""

    rows: Ids
    ends: Ids
    leg_lengths: Ids
    """For each trail, how many relationships each leg has."""
    elements: Ids | None
    """Each trail's nodes and relationships in turn, from left to right, if they were asked for."""
    lengths: NDArray[np.int64] = field(init=False)

    def __post_init__(self) -> None:
        if self.leg_lengths.shape[1] == 1:
            self.lengths = self.leg_lengths[:, 0].astype(np.int64)
        else:
            self.lengths = self.leg_lengths.sum(axis=1, dtype=np.int64)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def places(self) -> NDArray[np.int64]:
        """For each trail, where in `elements` the node of each junction is."""
        steps = np.ones((len(self), 1 + self.leg_lengths.shape[1]), np.int64)
        steps[:1, 0], steps[:, 1:] = 0, 2 * self.leg_lengths
        return steps.cumsum().reshape(steps.shape)

    def where(self, keep: Mask) -> Trails:
        if keep.all():
            return self
        elements = self.elements
        if elements is not None:
            elements = elements[keep.repeat(2 * self.lengths + 1)]
        return Trails(self.rows[keep], self.ends[keep], self.leg_lengths[keep], elements)
