"""Conditions on one element, run before the search to shrink that element's domain."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.match.analysis import Analysis
from mgmdb.match.batches import Batch
from mgmdb.match.pattern import Ids, Lookup, Mask, Predicate

CHUNK = 65_536


def passing_ids(
    analysis: Analysis,
    slot: int,
    predicates: Sequence[Predicate],
    indexed: tuple[Predicate, Lookup] | None,
    inputs: Any,
    context: QueryContext,
) -> Ids:
    """The ids in the domain of `slot` that pass `predicates`, of which one may be `indexed`."""
    ranges = analysis.domains.id_ranges(slot)
    if indexed is None:
        chunks = all_ids(ranges)
    else:
        predicates = [predicate for predicate in predicates if predicate is not indexed[0]]
        ids = within(np.ascontiguousarray(indexed[1].ids(), np.int32), ranges)
        if not predicates:
            return ids
        chunks = (ids[start : start + CHUNK] for start in range(0, len(ids), CHUNK))

    layout = analysis.layout
    passed = [np.empty(0, np.int32)]
    for chunk in chunks:
        context.check()
        table = np.zeros((2, len(chunk)), np.int32)
        table[1] = chunk
        batch = Batch((layout.row, slot), table).passing(predicates, layout, inputs, context)
        passed.append(batch.table[1])
    return np.concatenate(passed)


def all_ids(ranges: Sequence[int]) -> Iterator[Ids]:
    for first, stop in zip(ranges[::2], ranges[1::2], strict=True):
        for start in range(first, stop, CHUNK):
            yield np.arange(start, min(start + CHUNK, stop), dtype=np.int32)


def within(ids: Ids, ranges: Sequence[int]) -> Ids:
    if not len(ids) or (ranges[0] <= ids.item(0) and ids.item(-1) < ranges[1]):
        return ids
    cuts = ids.searchsorted(np.array(ranges, np.int32)).tolist()
    return np.concatenate([ids[a:b] for a, b in zip(cuts[::2], cuts[1::2], strict=True)])


def for_kernels(analysis: Analysis, passed: Mapping[int, Ids]) -> dict[int, Ids | Mask]:
    """What is left to each slot. A few relationships also leave few nodes to their edge's ends."""
    graph, layout, domains = analysis.graph, analysis.layout, analysis.domains
    allowed: dict[int, Any] = dict(passed)
    for slot, ids in passed.items():
        if slot in layout.nodes:
            continue
        edge = layout.edges[slot]
        if 64 * len(ids) > graph.relationship_count:
            allowed[slot] = np.zeros(graph.relationship_count, np.bool_)
            allowed[slot][ids] = True
        narrowed = [n for n in layout.ends(slot) if len(ids) < domains.sizes[n]]
        if not narrowed:
            continue
        ends = {edge.source: graph.sources(ids), edge.target: graph.targets(ids)}
        for node in narrowed:
            found = ends[node] if edge.directed else np.concatenate(list(ends.values()))
            found = within(np.unique(found).astype(np.int32), domains.bounds[node])
            if node in allowed:
                found = np.intersect1d(found, allowed[node], assume_unique=True)
            allowed[node] = found
    return allowed
