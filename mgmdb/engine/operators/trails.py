"""Turns trails into columns, and keeps the parts of one MATCH from sharing a relationship."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgmdb.engine.columns import Batch, Column, Kind, Mask
from mgmdb.engine.operators.base import Batches, Frame, Step
from mgmdb.engine.operators.matching import entity_ids
from mgmdb.match.paths.route import Trails, node_marks
from mgmdb.match.pattern import Ids
from mgmdb.storage import Graph
from mgmdb.values import Node, Path, Relationship

_FEW_ELEMENTS = 128


class Position(NamedTuple):
    """Where a variable stands: so many elements after a junction, and again at each `stride`."""

    junction: int
    offset: int
    stride: int | None = None


@dataclass(frozen=True)
class TrailVariables:
    """The variables that are wanted of each trail."""

    graph: Graph
    end: str | None = None
    positions: Mapping[str, Position] = field(default_factory=dict)
    paths: Sequence[str] = ()
    lengths: Sequence[str] = ()
    marks: str | None = None
    """A column of what later parts may not use, as packed int32s."""
    marks_nodes: bool = False

    @property
    def read_elements(self) -> bool:
        return bool(self.positions or self.paths or self.marks)

    def columns(self, trails: Trails) -> dict[str, Column]:
        columns = {name: Column(Kind.INTEGER, trails.lengths) for name in self.lengths}
        if self.end is not None:
            columns[self.end] = Column(Kind.NODE, trails.ends, None, self.graph)
        if trails.elements is None or not self.read_elements:
            return columns
        ids, places = trails.elements, trails.places
        firsts, lasts = places[:, 0], places[:, -1]
        lists = self.paths or any(position.stride for position in self.positions.values())
        entities = self._entities(trails, ids) if lists else []
        for name, (junction, offset, stride) in self.positions.items():
            if stride is None:
                kind = Kind.RELATIONSHIP if offset else Kind.NODE
                columns[name] = Column(kind, ids[places[:, junction] + offset], None, self.graph)
            else:
                legs = (places[:, junction : junction + 2] + offset).tolist()
                columns[name] = Column.of_objects([entities[a:b:stride] for a, b in legs])
        if self.paths:
            flat, spans = tuple(entities), zip(firsts.tolist(), lasts.tolist(), strict=True)
            paths = [Path(flat[a : b + 1 : 2], flat[a + 1 : b : 2]) for a, b in spans]
            columns |= dict.fromkeys(self.paths, Column.of_objects(paths))
        if self.marks is not None:
            is_edge = _are_edges(trails)
            marked = is_edge | self.marks_nodes
            marked[firsts] = marked[lasts] = False
            packed = np.where(is_edge, ids, node_marks(ids))[marked].tobytes()
            stops = (np.cumsum(marked)[lasts] * ids.itemsize).tolist()
            cuts = zip([0, *stops], stops, strict=False)
            columns[self.marks] = Column.of_objects([packed[a:b] for a, b in cuts])
        return columns

    def _entities(self, trails: Trails, ids: Ids) -> list[Any]:
        """Many trails share most of their elements, so each of those is made once."""
        if len(ids) < _FEW_ELEMENTS:
            kinds: list[type[Node | Relationship]] = []
            for length in trails.lengths.tolist():
                kinds += (*(Node, Relationship) * length, Node)
            return [kind(self.graph, id) for kind, id in zip(kinds, ids.tolist(), strict=True)]
        entities, is_edge = np.empty(len(ids), object), _are_edges(trails)
        for kind, where in (Node, ~is_edge), (Relationship, is_edge):
            distinct, inverse = np.unique(ids[where], return_inverse=True)
            made = [kind(self.graph, id) for id in distinct.tolist()]
            entities[where] = Column.of_objects(made).data[inverse]
        return entities.tolist()


def _are_edges(trails: Trails) -> Mask:
    """Which of the trails' elements are relationships."""
    firsts = trails.places[:, 0].repeat(2 * trails.lengths + 1)
    return (np.arange(len(firsts)) - firsts) % 2 == 1


class Used(NamedTuple):
    """A column of nodes, of relationships, or (as objects) of a trail's marks."""

    name: str
    kind: Kind

    def marks(self, batch: Batch) -> tuple[NDArray[np.intp], Ids]:
        """All that the rows use, each with its row."""
        column, rows = batch.columns[self.name], np.arange(batch.size)
        if self.kind is not Kind.OBJECT:
            ids = entity_ids(column, self.kind)
            return rows, node_marks(ids) if self.kind is Kind.NODE else ids
        packed = column.data.tolist()
        marks = np.frombuffer(b"".join(packed), np.int32)
        sizes = np.fromiter(map(len, packed), np.intp, batch.size) // marks.itemsize
        return rows.repeat(sizes), marks


def marks_by_row(used: Sequence[Used], batch: Batch) -> tuple[Ids, NDArray[np.int64]]:
    """The marks of several columns together, and where each row's begin."""
    rows, marks = map(np.concatenate, zip(*(each.marks(batch) for each in used), strict=True))
    offsets = np.cumsum(np.bincount(rows + 1, minlength=batch.size + 1), dtype=np.int64)
    return marks[np.argsort(rows, kind="stable")], offsets


@dataclass(eq=False)
class Disjoint(Step):
    """Keeps the rows in which a trail uses nothing that another part of its MATCH does."""

    trail: Used
    other: Used

    def run(self, frame: Frame) -> Batches:
        for batch in self.inputs(frame):
            (rows, marks), (other_rows, others) = self.trail.marks(batch), self.other.marks(batch)
            if self.other.kind is Kind.OBJECT:
                shared = np.isin((rows << 32) + marks, (other_rows << 32) + others)
            else:
                shared = marks == others[rows]
            keep = np.ones(batch.size, bool)
            keep[rows[shared]] = False
            if keep.any():
                yield batch.where(keep)
