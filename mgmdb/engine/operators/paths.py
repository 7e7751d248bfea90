"""The operators that bind a path of no fixed length."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from mgmdb.context import QueryContext
from mgmdb.engine.columns import BATCH_ROWS, Batch, Column, Kind, Mask
from mgmdb.engine.expressions import Evaluator, holds
from mgmdb.engine.operators.base import Batches, Frame, Step
from mgmdb.engine.operators.matching import WEIGHT, entity_ids
from mgmdb.engine.operators.trails import TrailVariables, Used, marks_by_row
from mgmdb.errors import CypherTypeError, QueryError
from mgmdb.match.paths import PathFinder, PathSearch
from mgmdb.match.paths.route import Heading, Quota, Route, Starts, Trails
from mgmdb.match.pattern import Demand
from mgmdb.values import Relationship, type_name


class SameEndsError(QueryError):
    gql_status = "51N23"

    def __init__(self) -> None:
        super().__init__(
            "The shortest path algorithm does not work when the start and end nodes are the same. "
            "Leave such pairs out with WHERE, or write the pattern with SHORTEST."
        )


@dataclass(frozen=True)
class TrailFilter:
    """A condition on whole trails, which a selector applies before it selects."""

    condition: Evaluator
    variables: TrailVariables
    inputs: Sequence[str]

    def accepts(self, batch: Batch, context: QueryContext, trails: Trails) -> Mask:
        rows = batch.select(self.inputs).take(trails.rows)
        return holds(self.condition, rows.extend(self.variables.columns(trails)), context)


@dataclass(eq=False)
class Expand(Step):
    """Continues each row with the trails of a route, or with those that a quota selects."""

    finder: PathFinder
    origin: str
    target: str | None
    from_right: bool
    output: TrailVariables
    carried: Sequence[str]
    predicate_inputs: Sequence[str]
    avoided: Sequence[Used]
    quota: Quota | None
    filter: TrailFilter | None
    demand: Demand
    """Anything less than every row only where there is no `output`."""
    forbids_same_ends: bool
    fan_out: float

    def run(self, frame: Frame) -> Batches:
        context = frame.context
        search = PathSearch(
            self.finder,
            context,
            from_right=self.from_right,
            quota=self.quota,
            filtered=self.filter is not None,
            first_only=self.demand is Demand.ANY_ONE,
            spells=self.output.read_elements or self.filter is not None,
        )
        try:
            for batch in self.inputs(frame):
                for alike in _runs(batch, self.predicate_inputs):
                    yield from self._continue(alike, search, context)
        finally:
            search.close()

    def _continue(self, batch: Batch, search: PathSearch, context: QueryContext) -> Batches:
        targets = None if self.target is None else _node_ids(batch, self.target)
        avoided, offsets = marks_by_row(self.avoided, batch) if self.avoided else (None, None)
        starts = Starts(_node_ids(batch, self.origin), targets, avoided, offsets, batch)
        carried = batch.select(self.carried)
        if self.demand is Demand.THEIR_NUMBER:
            counts = search.count(starts)
            weighed = carried.extend({WEIGHT: Column(Kind.INTEGER, counts)})
            yield from weighed.where(counts > 0).pieces()
            return
        for trails in search.trails(starts, partial(self._accepts, batch, context)):
            rows = carried.take(trails.rows)
            rows.columns |= self.output.columns(trails)
            if self.forbids_same_ends and np.count_nonzero(trails.lengths) < rows.size:
                yield from rows.slice(0, int(trails.lengths.argmin())).pieces()
                raise SameEndsError
            yield rows

    def _accepts(self, batch: Batch, context: QueryContext, trails: Trails) -> Mask:
        assert self.filter
        return self.filter.accepts(batch, context, trails) | (
            self.forbids_same_ends & (trails.lengths == 0)
        )

    def estimate(self, context: QueryContext) -> float:
        return self.source.estimate(context) * self.fan_out


class ShortestPaths(Expand):
    """An expansion with a quota, under the name that EXPLAIN gives it."""


def _node_ids(batch: Batch, name: str) -> Any:
    return np.ascontiguousarray(entity_ids(batch.columns[name], Kind.NODE), np.int32)


def _runs(batch: Batch, names: Sequence[str]) -> Iterable[Batch]:
    """Cut a batch wherever one of these columns may change."""
    if not names or batch.size == 1:
        return (batch,)
    changes = np.zeros(batch.size - 1, bool)
    for column in map(batch.columns.__getitem__, names):
        if column.kind is Kind.OBJECT:
            keys = np.fromiter(map(id, column.data), np.uintp, batch.size)
        else:
            keys = column.data.view(np.int64) if column.kind is Kind.FLOAT else column.data
            changes |= np.diff(column.null_mask())
        changes |= keys[1:] != keys[:-1]
    cuts = [0, *(np.flatnonzero(changes) + 1).tolist(), batch.size]
    return itertools.starmap(batch.slice, itertools.pairwise(cuts))


@dataclass(eq=False)
class FollowList(Step):
    """`(a)-[rs*]->(b)` where `rs` is bound: finds the ends of the trail that the list spells."""

    route: Route
    relationships: str
    left: str
    right: str
    bound: frozenset[str]
    """Those of the two ends that the rows already have."""
    output: TrailVariables

    def run(self, frame: Frame) -> Batches:
        for batch in self.inputs(frame):
            found = self._trails(batch, frame.context)
            while chunk := list(itertools.islice(found, BATCH_ROWS)):
                rows = np.array([row for row, _ in chunk], np.int32)
                ends = np.array([trail[-1] for _, trail in chunk], np.int32)
                lengths = np.array([[len(trail) // 2] for _, trail in chunk], np.int32)
                elements = np.array([id for _, trail in chunk for id in trail], np.int32)
                columns = self.output.columns(Trails(rows, ends, lengths, elements))
                yield batch.take(rows).extend(columns)

    def _trails(self, batch: Batch, context: QueryContext) -> Iterator[tuple[int, list[int]]]:
        given = {name: _node_ids(batch, name).tolist() for name in self.bound}
        for row, value in enumerate(batch.columns[self.relationships].to_list()):
            context.check()
            ends = {name: ids[row] for name, ids in given.items()}
            if not self._fits(value) or -1 in ends.values():
                continue
            for first in self._first_nodes(value, ends):
                trail = self._follow(first, value)
                if (
                    trail
                    and ends.get(self.left, first) == first
                    and ends.get(self.right, trail[-1]) == trail[-1]
                    and (self.left != self.right or first == trail[-1])
                ):
                    yield row, trail

    def _fits(self, value: Any) -> bool:
        if not isinstance(value, list | str | None):
            raise CypherTypeError(f"Expected a list of relationships, but got {type_name(value)}.")
        (leg,), type_ids = self.route.legs, self.output.graph.type_ids
        return (
            isinstance(value, list)
            and leg.least <= len(value) <= (len(value) if leg.most is None else leg.most)
            and all(type(each) is Relationship and each.id >= 0 for each in value)
            and all(type_ids[each.type] in leg.hops[0].types for each in value)
            and len(set(value)) == len(value)
        )

    def _first_nodes(self, steps: list[Relationship], ends: dict[str, int]) -> Sequence[int]:
        graph = self.output.graph
        if not steps:
            return list(ends.values())[:1] or range(graph.node_count)
        # Neo4j tries both ends of the first relationship even if it is a loop.
        source, target = graph.relationship_ends(steps[0].id)
        heading = self.route.legs[0].hops[0].heading
        return [source if way is Heading.RIGHT else target for way in heading]

    def _follow(self, node: int, steps: list[Relationship]) -> list[int] | None:
        heading, trail = self.route.legs[0].hops[0].heading, [node]
        for step in steps:
            source, target = self.output.graph.relationship_ends(step.id)
            if Heading.RIGHT in heading and source == trail[-1]:
                trail += step.id, target
            elif Heading.LEFT in heading and target == trail[-1]:
                trail += step.id, source
            else:
                return None
        nodes = trail[::2]
        repeats = any(len(set(part)) < len(part) for part in (nodes[1:], nodes[:-1]))
        return None if self.route.simple and repeats else trail
