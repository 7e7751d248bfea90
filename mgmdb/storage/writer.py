"""The one writer. It renumbers a graph, builds every index, and writes each as it is done."""

import io
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from mgmdb.errors import InputError
from mgmdb.storage.arrays import MAX_TYPES, Ids, stable_order, starts_of, taken
from mgmdb.storage.atomic import atomic_file
from mgmdb.storage.container import ContainerWriter
from mgmdb.storage.data import GraphData
from mgmdb.storage.graph import Graph
from mgmdb.storage.kernels import inverse
from mgmdb.storage.property_writer import PropertyWriter, columns_by_part, encode_part
from mgmdb.storage.tallies import count_values
from mgmdb.storage.topology_writer import (
    incoming_adjacency,
    outgoing_slots,
    signatures_and_statistics,
)
from mgmdb.storage.workers import workers

Progress = Callable[[int, int], None]
"""Told how many steps are done, and how many there are."""

_FEWEST_FOR_THREADS = 50_000


@dataclass(frozen=True, slots=True)
class Renumbering:
    """The id that each node and relationship was given, by its index in the `GraphData`."""

    nodes: Ids
    relationships: Ids


def write_file(
    data: GraphData,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    progress: Progress | None = None,
    threads: int | None = None,
) -> Renumbering:
    """Write a database. Whatever happens, `path` has either its old content or all the new."""
    with atomic_file(path, overwrite=overwrite) as file:
        return _write(data, file, progress, threads)


def write_memory(data: GraphData) -> tuple[Graph, Renumbering]:
    file = io.BytesIO()
    renumbering = _write(data, file, None, None)
    return Graph.from_bytes(file.getvalue()), renumbering


def _write(
    data: GraphData, file: BinaryIO, progress: Progress | None, threads: int | None
) -> Renumbering:
    """Tasks start as soon as they can, but their arrays are written in one fixed order."""
    data.check()
    node_columns = columns_by_part(data.node_properties)
    relationship_columns = columns_by_part(data.relationship_properties)
    steps = 3 + len(node_columns) + len(relationship_columns)
    done = iter(range(1, steps + 1))

    def step() -> None:
        if progress:
            progress(next(done), steps)

    out = ContainerWriter(file)
    tables = PropertyWriter(out, step)
    labels, set_count, node_sets = _write_label_sets(out, data)
    node_order = stable_order(node_sets)
    node_ids = inverse(node_order)
    types, type_ids = _number_types(data)
    is_small = len(node_ids) + len(type_ids) < _FEWEST_FOR_THREADS
    with workers(1 if is_small else threads) as start:
        sorting = start(outgoing_slots, node_ids, data.sources, type_ids, data.targets)
        node_tasks = [start(encode_part, each, node_ids, node_sets) for each in node_columns]
        slots, ids = sorting()
        reversing = start(incoming_adjacency, slots, len(node_ids))
        outgoing = slots.adjacency(len(node_ids))
        del sorting, slots
        out.add("outgoing", **outgoing)
        step()
        node_parts = tables.write("node_parts", node_tasks, set_count)
        tasks = [start(encode_part, each, ids, type_ids) for each in relationship_columns]
        incoming = reversing()
        scanning = start(signatures_and_statistics, node_sets[node_order], outgoing, incoming)
        out.add("incoming", **incoming)
        del reversing, outgoing, incoming
        step()
        relationship_parts = tables.write("relationship_parts", tasks, len(types))
        signatures, statistics = scanning()
        out.add("signatures", **signatures)
        out.add("statistics", **statistics)
        step()
    out.finish(
        {
            "nodes": len(node_ids),
            "relationships": len(ids),
            "labels": labels,
            "label_sets": set_count,
            "types": types,
            "value_types": list(tables.value_types),
            "node_parts": node_parts,
            "relationship_parts": relationship_parts,
            "schema": list(data.schema),
        }
    )
    return Renumbering(node_ids, ids)


def _in_use(codes: Ids) -> list[int]:
    return sorted(code for code, _ in count_values(np.ascontiguousarray(codes, np.int32)))


def _numbers(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def _write_label_sets(out: ContainerWriter, data: GraphData) -> tuple[list[str], int, Ids]:
    """Returns the labels, the number of distinct sets, and the set of each node."""
    used = _in_use(data.node_label_sets)
    label_ids = _numbers(label for code in used for label in data.label_sets[code])
    given = [tuple(sorted({label_ids[label] for label in data.label_sets[code]})) for code in used]
    sets = {members: number for number, members in enumerate(sorted(set(given)))}
    recoded = np.zeros(len(data.label_sets), np.int32)
    recoded[used] = [sets[members] for members in given]
    node_sets = recoded[data.node_label_sets]
    out.add(
        "label_sets",
        starts=starts_of(np.bincount(node_sets, minlength=len(sets))),
        label_starts=starts_of([len(members) for members in sets]),
        labels=np.array([label for members in sets for label in members], np.int32),
    )
    return list(label_ids), len(sets), node_sets


def _number_types(data: GraphData) -> tuple[list[str], Ids]:
    used = _in_use(data.relationship_types)
    type_ids = _numbers(data.types[code] for code in used)
    if len(type_ids) > MAX_TYPES:
        raise InputError(
            f"a graph holds at most {MAX_TYPES:,} types of relationship, "
            f"and this one has {len(type_ids):,}"
        )
    recoded = np.array([type_ids.get(name, 0) for name in data.types], np.int32)
    return list(type_ids), taken(recoded, data.relationship_types)
