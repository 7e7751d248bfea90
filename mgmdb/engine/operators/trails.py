"""Turns trails into columns, and keeps the parts of one MATCH from sharing a relationship."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgmdb.engine.columns import Batch, Column, Kind, Mask
from mgmdb.engine.operators.base import Batches, Frame, Step
from mgmdb.engine.operators.matching import entity_ids
from mgmdb.engine.trail_columns import EntityLists, Paths
from mgmdb.match.paths.route import Trails, node_marks
from mgmdb.match.pattern import Ids
from mgmdb.storage import Graph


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
        ids = trails.elements
        for name, position in self.positions.items():
            columns[name] = self._at(position, trails, ids)
        if self.paths:
            columns |= dict.fromkeys(self.paths, Paths(self.graph, ids, trails.lengths))
        if self.marks is not None:
            firsts, lasts, is_edge = trails.places[:, 0], trails.places[:, -1], _are_edges(trails)
            marked = is_edge | self.marks_nodes
            marked[firsts] = marked[lasts] = False
            packed = np.where(is_edge, ids, node_marks(ids))[marked].tobytes()
            stops = (np.cumsum(marked)[lasts] * ids.itemsize).tolist()
            cuts = zip([0, *stops], stops, strict=False)
            columns[self.marks] = Column.of_objects([packed[a:b] for a, b in cuts])
        return columns

    def _at(self, position: Position, trails: Trails, ids: Ids) -> Column:
        junction, offset, stride = position
        kind = Kind.RELATIONSHIP if offset % 2 else Kind.NODE
        starts = trails.places[:, junction]
        if stride is None:
            return Column(kind, ids[starts + offset], None, self.graph)
        counts = (trails.places[:, junction + 1] - starts) // stride
        earlier = counts.cumsum() - counts
        places = (starts + offset - stride * earlier).repeat(counts)
        places += stride * np.arange(len(places))
        return EntityLists(Column(kind, ids[places], None, self.graph), counts)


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
