"""Turns input rows into the partial matches that a search starts from."""

from __future__ import annotations

import numpy as np

from mgmdb.match.analysis import Analysis
from mgmdb.match.batches import Batch
from mgmdb.match.pattern import Bindings
from mgmdb.match.program import Limit
from mgmdb.storage import Ids

_COMPARISONS = {Limit.ABOVE: np.greater, Limit.AT_LEAST: np.greater_equal}


def seed(analysis: Analysis, start: Bindings) -> Batch:
    """The rows whose elements fit the pattern. A row may fit twice along an undirected edge."""
    layout = analysis.layout
    if not layout.given:
        return Batch((layout.row,), start.rows[np.newaxis])

    slots = (layout.row, *sorted(layout.given))
    table = np.empty((len(slots), len(start)), np.int32)
    table[0] = start.rows
    seeds = Batch(slots, table)
    for element in layout.pattern.bound:
        seeds.column(layout.slot(element))[:] = start.ids[element]
    known = set(layout.bound)
    for edge in sorted(layout.bound.intersection(layout.edges)):
        seeds = _along(analysis, seeds, edge, known)

    fits = np.ones(len(seeds), np.bool_)
    for slot in layout.given:
        ids = seeds.column(slot)
        if slot in layout.nodes:
            fits &= analysis.domains.contains(slot, ids)
        for rival in layout.given.intersection(analysis.rivals.get(slot, ())):
            fits &= ids != seeds.column(rival)
        for limit, other, _, _ in analysis.symmetry.limits.get(slot, ()):
            if limit in _COMPARISONS and other in layout.given:
                fits &= _COMPARISONS[limit](ids, seeds.column(other))
    return seeds if fits.all() else seeds.where(fits)


def _along(analysis: Analysis, seeds: Batch, slot: int, known: set[int]) -> Batch:
    """Lay the edge on its relationship, which gives the ends that are not yet `known`."""
    graph, edge = analysis.graph, analysis.layout.edges[slot]
    seeds = seeds.where(seeds.column(slot) >= 0)
    allowed_types = np.zeros(len(graph.types), np.bool_)
    allowed_types[list(edge.types)] = True
    seeds = seeds.where(allowed_types[graph.types_of(seeds.column(slot))])

    sources: Ids = graph.sources(seeds.column(slot))
    targets: Ids = graph.targets(seeds.column(slot))
    fits = np.ones(len(seeds), np.bool_)
    if not edge.directed:
        seeds = Batch(seeds.slots, seeds.table.repeat(2, axis=1))
        fits = np.column_stack((fits, sources != targets)).ravel()  # A loop lies only one way.
        ends = np.column_stack((sources, targets))
        sources, targets = ends.ravel(), ends[:, ::-1].ravel()
    for node, ids in (edge.source, sources), (edge.target, targets):
        if node in known:
            fits &= seeds.column(node) == ids
        else:
            seeds.column(node)[:] = ids
            known.add(node)
    return seeds.where(fits)
