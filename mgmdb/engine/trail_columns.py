"""Paths, and lists of their nodes or relationships, held as ids until something needs objects."""

from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from mgmdb.engine.columns import Column, Deferred, Kind, Rows
from mgmdb.engine.kernels import split_trails
from mgmdb.storage import Graph, Ids
from mgmdb.values import Path

_FEW_ITEMS = 128


class EntityLists(Deferred):
    """A list for each row: the next `lengths[row]` of the `items`."""

    __slots__ = ("items", "lengths")

    def __init__(self, items: Column, lengths: Rows) -> None:
        super().__init__()
        self.items, self.lengths = items, lengths

    def __len__(self) -> int:
        return len(self.lengths)

    def values(self) -> list[Any]:
        items = self.items
        if len(items) < _FEW_ITEMS:
            entities = items.to_list()
        else:  # Many trails share most of their elements, so each of those is made once.
            distinct, inverse = np.unique(items.data, return_inverse=True)
            made = Column(items.kind, distinct, None, items.source).to_list()
            entities = Column.of_objects(made).data[inverse].tolist()
        return [entities[a:b] for a, b in pairwise(accumulate(self.lengths.tolist(), initial=0))]


class Paths(Deferred):
    __slots__ = ("nodes", "relationships")

    def __init__(self, graph: Graph, elements: Ids, lengths: Rows) -> None:
        """`elements` has each path's nodes and relationships in turn."""
        super().__init__()
        nodes, relationships = split_trails(elements, lengths)
        self.nodes = EntityLists(Column(Kind.NODE, nodes, None, graph), lengths + 1)
        self.relationships = EntityLists(
            Column(Kind.RELATIONSHIP, relationships, None, graph), lengths
        )

    def __len__(self) -> int:
        return len(self.nodes)

    def values(self) -> list[Any]:
        parts = map(tuple, self.nodes.values()), map(tuple, self.relationships.values())
        return list(map(Path, *parts))
