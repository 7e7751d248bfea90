"""Conditions on one element, run before the search or in it, to shrink that element's domain."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.match.analysis import Analysis
from mgmdb.match.batches import Batch
from mgmdb.match.pattern import Lookup, Predicate
from mgmdb.match.sieves import Sieve, all_of, ends_of
from mgmdb.storage import Ids

CHUNK = 65_536

Indexed = Mapping[Predicate, Lookup]
"""What the indexes answer in one run."""


class Selection(NamedTuple):
    """The conditions on one slot."""

    slot: int
    lookups: list[Lookup]
    """The shortest first."""
    others: list[Predicate]

    @staticmethod
    def of(slot: int, predicates: Sequence[Predicate], indexed: Indexed) -> Selection:
        lookups = sorted([indexed[each] for each in predicates if each in indexed], key=len)
        return Selection(slot, lookups, [each for each in predicates if each not in indexed])

    def sieve(self) -> Sieve:
        """A test of all the look-ups."""
        return all_of([lookup.sieve() for lookup in self.lookups])

    def passing(
        self, analysis: Analysis, inputs: Any, context: QueryContext, among: Ids | None = None
    ) -> Ids:
        """The ids that pass: of `among`, or else of the slot's whole domain."""
        slot, lookups, others = self
        ranges = analysis.domains.id_ranges(slot)
        if among is None and lookups and len(lookups[0]) <= span_of(ranges):
            among, lookups = within(lookups[0].ids(), ranges), lookups[1:]
        if among is not None and not (lookups or others):
            return among

        layout, sieve = analysis.layout, self._replace(lookups=lookups).sieve() if lookups else None
        passed = [np.empty(0, np.int32)]
        for chunk in all_ids(ranges) if among is None else _in_chunks(among):
            context.check()
            ids = sieve.sift(chunk) if sieve else chunk
            if others:
                table = np.zeros((2, len(ids)), np.int32)
                table[1] = ids
                batch = Batch((layout.row, slot), table)
                ids = batch.passing(others, layout, inputs, context).table[1]
            passed.append(ids)
        return passed[1] if len(passed) == 2 else np.concatenate(passed)


def span_of(ranges: Sequence[int]) -> int:
    return sum(ranges[1::2]) - sum(ranges[::2])


def all_ids(ranges: Sequence[int]) -> Iterator[Ids]:
    for first, stop in zip(ranges[::2], ranges[1::2], strict=True):
        for start in range(first, stop, CHUNK):
            yield np.arange(start, min(start + CHUNK, stop), dtype=np.int32)


def _in_chunks(ids: Ids) -> Iterator[Ids]:
    return (ids[start : start + CHUNK] for start in range(0, len(ids), CHUNK))


def within(ids: Ids, ranges: Sequence[int]) -> Ids:
    if not len(ids) or (ranges[0] <= ids.item(0) and ids.item(-1) < ranges[1]):
        return ids
    cuts = ids.searchsorted(np.array(ranges, np.int32)).tolist()
    if len(cuts) == 2:
        return ids[cuts[0] : cuts[1]]
    return np.concatenate([ids[a:b] for a, b in zip(cuts[::2], cuts[1::2], strict=True)])


def compatible_relationships(analysis: Analysis, edge: int, context: QueryContext) -> Ids:
    """Those that a directed edge may take, by the bit matrix. Their own types are not looked at."""
    domains = analysis.domains
    marks = domains.compatible_rows(*analysis.layout.ends(edge))
    first, stop = domains.id_ranges(edge)
    found = [np.empty(0, np.int32)]
    for start in range(first, stop, 16 * CHUNK):
        context.check()
        found.append(domains.matrix.relationships(marks, start, min(start + 16 * CHUNK, stop)))
    return np.concatenate(found)


def nodes_at(analysis: Analysis, node: int, edge: int, relationships: Ids) -> Ids:
    """What is left to one end of an edge, if the edge can take only `relationships`."""
    ends = analysis.layout.edges[edge]
    sources, targets = ends_of(analysis.graph, relationships, ends.types)
    if not ends.directed:
        found = np.sort(np.concatenate((sources, targets)))
    else:
        found = sources if node == ends.source else np.sort(targets)
    is_first = np.ones(len(found), np.bool_)
    is_first[1:] = found[1:] != found[:-1]
    return within(found[is_first], analysis.domains.bounds[node])
