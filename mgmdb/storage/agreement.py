"""Whether the indexes describe one graph. Each is built again from the outgoing adjacency."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from mgmdb.storage.arrays import Array, Ids
from mgmdb.storage.container import Container
from mgmdb.storage.summaries import Signatures
from mgmdb.storage.topology_writer import (
    ADJACENCY,
    Arrays,
    Slots,
    incoming_adjacency,
    signatures_and_statistics,
)

if TYPE_CHECKING:
    from mgmdb.storage.graph import Graph


def require_agreement(graph: "Graph", container: Container) -> None:
    def require_equal(prefix: str, built: Arrays) -> None:
        for name, array in built.items():
            is_same = np.array_equal(array, getattr(getattr(graph, prefix), name))
            container.require(is_same, f"the array '{prefix}.{name}' disagrees with 'outgoing'")

    side = graph.outgoing
    outgoing = {name: getattr(side, name) for name in ADJACENCY}
    types = side.run_types.astype(np.int32).repeat(np.diff(side.run_starts))
    slots = Slots(_owners(side.run_starts[side.node_runs]), types, side.neighbours)
    incoming = incoming_adjacency(slots, graph.node_count)
    del slots, types
    require_equal("incoming", incoming)
    label_sets = _owners(graph.label_graph.starts)
    signatures, statistics = signatures_and_statistics(label_sets, outgoing, incoming)
    require_equal("statistics", statistics)
    is_same = _same_rows(signatures, graph.signatures)
    container.require(is_same, "its signatures disagree with 'outgoing'")


def _owners(starts: Ids) -> Ids:
    """The run of each item."""
    return np.arange(len(starts) - 1, dtype=np.int32).repeat(np.diff(starts))


def _same_rows(built: Arrays, stored: Signatures) -> bool:
    """The format leaves the order of the rows open, and that of the type sets."""
    rows = np.zeros(len(built["first"]), np.int64)
    rows[built["row_of_relationship"]] = stored.row_of_relationship
    stored_sets = _type_sets(stored.type_set_starts, stored.type_set_types)
    numbers = {types: number for number, types in enumerate(stored_sets)}
    built_sets = _type_sets(built["type_set_starts"], built["type_set_types"])
    sets = np.array([numbers.get(types, -1) for types in built_sets])
    expected = {name: built[name] for name in ("first", "second", "pair_counts")}
    expected |= {name: sets[built[name]] for name in ("forward", "backward")}
    return (
        len(rows) == len(stored.first)
        and len(numbers) == len(stored_sets)
        and np.array_equal(rows[built["row_of_relationship"]], stored.row_of_relationship)
        and all(np.array_equal(getattr(stored, name)[rows], expected[name]) for name in expected)
    )


def _type_sets(starts: Array, types: Array) -> list[tuple[int, ...]]:
    flat = types.tolist()
    return [tuple(flat[start:stop]) for start, stop in pairwise(starts.tolist())]
