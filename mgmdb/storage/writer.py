"""The one writer. It renumbers a graph, builds every index, and writes each as it is done."""

import io
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from mgmdb.errors import InputError
from mgmdb.storage import kernels
from mgmdb.storage.arrays import (
    MAX_TYPES,
    Array,
    Ids,
    inverse,
    narrowest,
    run_starts,
    stable_order,
    starts_of,
)
from mgmdb.storage.atomic import atomic_file
from mgmdb.storage.container import ContainerWriter
from mgmdb.storage.data import GraphData
from mgmdb.storage.graph import Graph
from mgmdb.storage.property_writer import PropertyWriter

Progress = Callable[[int, int], None]
"""Told how many steps are done, and how many there are."""

_AdjacencyArrays = tuple[Ids, Ids, Ids, Ids]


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
) -> Renumbering:
    """Write a database. Whatever happens, `path` has either its old content or all the new."""
    with atomic_file(path, overwrite=overwrite) as file:
        return _write(data, file, progress)


def write_memory(data: GraphData) -> tuple[Graph, Renumbering]:
    file = io.BytesIO()
    renumbering = _write(data, file, None)
    return Graph.from_bytes(file.getvalue()), renumbering


def _write(data: GraphData, file: BinaryIO, progress: Progress | None) -> Renumbering:
    data.check()
    keys = {column.key for column in data.node_properties}
    steps = 3 + len(keys) + len({column.key for column in data.relationship_properties})
    done = iter(range(1, steps + 1))

    def step() -> None:
        if progress:
            progress(next(done), steps)

    out = ContainerWriter(file)
    labels, set_count, node_sets = _write_label_sets(out, data)
    node_order = stable_order(node_sets)
    node_ids = inverse(node_order)
    types, relationship_types = _number_types(data)
    relationship_ids = _write_relationships(
        out, node_sets[node_order], node_ids, data, relationship_types, step
    )
    tables = PropertyWriter(out, step)
    node_parts = tables.write("node_parts", data.node_properties, node_ids, node_sets, set_count)
    relationship_parts = tables.write(
        "relationship_parts",
        data.relationship_properties,
        relationship_ids,
        relationship_types,
        len(types),
    )
    out.finish(
        {
            "nodes": len(node_ids),
            "relationships": len(relationship_ids),
            "labels": labels,
            "label_sets": set_count,
            "types": types,
            "value_types": list(tables.value_types),
            "node_parts": node_parts,
            "relationship_parts": relationship_parts,
            "schema": list(data.schema),
        }
    )
    return Renumbering(node_ids, relationship_ids)


def _in_use(codes: Ids, count: int) -> list[int]:
    used = np.zeros(count, bool)
    used[codes] = True
    return np.flatnonzero(used).tolist()


def _numbers(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def _write_label_sets(out: ContainerWriter, data: GraphData) -> tuple[list[str], int, Ids]:
    """Returns the labels, the number of distinct sets, and the set of each node."""
    used = _in_use(data.node_label_sets, len(data.label_sets))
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
    used = _in_use(data.relationship_types, len(data.types))
    type_ids = _numbers(data.types[code] for code in used)
    if len(type_ids) > MAX_TYPES:
        raise InputError(
            f"a graph holds at most {MAX_TYPES:,} types of relationship, "
            f"and this one has {len(type_ids):,}"
        )
    recoded = np.array([type_ids.get(name, 0) for name in data.types], np.int32)
    return list(type_ids), recoded[data.relationship_types]


def _write_relationships(
    out: ContainerWriter,
    label_sets: Ids,
    node_ids: Ids,
    data: GraphData,
    types: Ids,
    step: Callable[[], None],
) -> Ids:
    """Write the adjacency and the signatures, and return the id of each relationship."""
    sources, targets = node_ids[data.sources], node_ids[data.targets]
    order = stable_order(sources, types, targets)
    sources, types, targets = sources[order], types[order], targets[order]
    outgoing = _write_adjacency(out, "outgoing", len(node_ids), sources, types, targets)
    step()
    # Ids ascend with their sources, so a stable sort needs only the first two keys.
    slots = stable_order(targets, types)
    incoming = _write_adjacency(
        out, "incoming", len(node_ids), targets[slots], types[slots], sources[slots]
    )
    out.add("incoming", relationships=slots)
    step()
    _write_signatures(out, label_sets, outgoing, incoming)
    step()
    return inverse(order)


def _write_adjacency(
    out: ContainerWriter, prefix: str, node_count: int, nodes: Ids, types: Ids, neighbours: Ids
) -> _AdjacencyArrays:
    starts = run_starts(nodes, types)
    node_runs = starts_of(np.bincount(nodes[starts[:-1]], minlength=node_count))
    run_types = types[starts[:-1]]
    out.add(
        prefix,
        node_runs=node_runs,
        run_types=run_types.astype(np.uint16),
        run_starts=starts,
        neighbours=neighbours,
    )
    return node_runs, run_types, starts, neighbours


def _write_signatures(
    out: ContainerWriter, label_sets: Ids, outgoing: _AdjacencyArrays, incoming: _AdjacencyArrays
) -> None:
    row_of, chains, ends, links, rows, triples = kernels.scan_pairs(label_sets, outgoing, incoming)
    row_ends, row_links = ends[rows[:, 0]], links[rows[:, 1]]
    # Sets that were only a step towards a larger one are dropped.
    is_kept = np.zeros(len(chains) + 1, bool)
    is_kept[0] = is_kept[links[:, :2]] = True
    kept_number = is_kept.cumsum(dtype=np.int32) - 1
    type_set_starts, type_set_types = _spell_out(chains, np.flatnonzero(is_kept))
    out.add(
        "signatures",
        first=row_ends[:, 0],
        second=row_ends[:, 1],
        forward=kept_number[row_links[:, 0]],
        backward=kept_number[row_links[:, 1]],
        pair_counts=rows[:, 2].astype(np.int64),
        type_set_starts=type_set_starts,
        type_set_types=type_set_types,
        row_of_relationship=narrowest(row_of, ("u1", "u2", "u4")),
    )
    triple_ends = ends[triples[:, 0]]
    order = stable_order(triple_ends[:, 0], triples[:, 1], triple_ends[:, 1])
    out.add(
        "statistics",
        source_sets=triple_ends[order, 0],
        types=triples[order, 1],
        target_sets=triple_ends[order, 1],
        counts=triples[order, 2].astype(np.int64),
    )


def _spell_out(chains: Array, sets: Array) -> tuple[Ids, Ids]:
    """List the types of some sets, given as chains from the greatest type to the least."""
    holders = np.arange(len(sets))
    all_holders, all_types = [holders[:0]], [chains[:0, 1]]
    count = len(sets)
    while (unfinished := sets > 0).any():
        holders, links = holders[unfinished], chains[sets[unfinished] - 1]
        all_holders.append(holders)
        all_types.append(links[:, 1])
        sets = links[:, 0]
    holders, types = np.concatenate(all_holders[::-1]), np.concatenate(all_types[::-1])
    return starts_of(np.bincount(holders, minlength=count)), types[stable_order(holders)]
