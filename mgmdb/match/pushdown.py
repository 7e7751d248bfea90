"""Conditions on one element, run before the search or in it, to shrink that element's domain."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.match.analysis import Analysis
from mgmdb.match.batches import Batch
from mgmdb.match.pattern import Lookup, Predicate
from mgmdb.match.sieves import Sieve, all_of, ends_of
from mgmdb.storage import Ids

CHUNK = 65_536


class Indexed:
    """What the indexes answer in one run."""

    __slots__ = ("fewest", "lookups", "outline")

    def __init__(self, predicates: Iterable[Predicate], context: QueryContext) -> None:
        self.lookups: dict[Predicate, Lookup] = {}
        self.fewest = math.inf
        """The size of the shortest answer."""
        outline = []
        for predicate in predicates:
            if predicate.lookup and (lookup := predicate.lookup(context)) is not None:
                self.lookups[predicate], size = lookup, len(lookup)
                self.fewest = min(self.fewest, size)
                outline.append((predicate, roughly(size), lookup.population))
        self.outline = tuple(outline)
        """All that a plan may depend on: the rough size of each answer, and of its index."""


def roughly(count: int) -> float:
    """The next power of two, so that few plans serve all parameters."""
    return 1 << (count - 1).bit_length() if count else 1


class Selection:
    """The conditions on one slot, of which indexes answer some."""

    def __init__(
        self, analysis: Analysis, slot: int, predicates: Sequence[Predicate], indexed: Indexed
    ) -> None:
        self.slot, self._layout = slot, analysis.layout
        self._ranges = analysis.domains.id_ranges(slot)
        self._span = span_of(self._ranges)
        self.answered = [each for each in predicates if each in indexed.lookups]
        self.others = [each for each in predicates if each not in indexed.lookups]

    def _lookups(self, indexed: Indexed) -> list[Lookup]:
        """The shortest first."""
        if len(self.answered) == 1:
            return [indexed.lookups[self.answered[0]]]
        return sorted(map(indexed.lookups.__getitem__, self.answered), key=len)

    def sieve(self, indexed: Indexed) -> Sieve:
        """A test of all the look-ups."""
        return _sieve_of(self._lookups(indexed))

    def passing(self, indexed: Indexed, inputs: Any, context: QueryContext) -> Ids:
        """The ids of the slot's domain that pass."""
        layout, slot, ranges, others = self._layout, self.slot, self._ranges, self.others
        among, lookups = None, self._lookups(indexed)
        if lookups and len(lookups[0]) <= self._span:
            among = within(lookups.pop(0).ids(), ranges)
            if not (lookups or others):
                return among

        sieve = _sieve_of(lookups) if lookups else None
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


def _sieve_of(lookups: list[Lookup]) -> Sieve:
    return all_of([lookup.sieve() for lookup in lookups])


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
