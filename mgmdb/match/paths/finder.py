"""The one entry point to the path kernels."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import QueryContext, Shortcut
from mgmdb.match.matcher import Matcher
from mgmdb.match.paths.automaton import Automaton
from mgmdb.match.paths.bodies import Bodies, body_pattern
from mgmdb.match.paths.driver import Driver
from mgmdb.match.paths.product import Product
from mgmdb.match.paths.route import Quota, Route, Starts, Trails
from mgmdb.match.paths.verdicts import Judge
from mgmdb.match.pattern import Mask
from mgmdb.storage import Graph

Filter = Callable[[Trails], Mask]

_ENDLESS = 2**62
_FIRST_BATCH, _FIRST_CANDIDATES, _FULL_BATCH = 256, 8, 16_384
# A batch that is slow to fill is handed on as it is, for LIMIT and for the deadline.
_EFFORT_FOR_A_TRAIL, _MOST_EFFORT = 1024, 1 << 19
_MOST_SPELLED_EFFORT = 1 << 17
"""Every step of a trail that is spelled out becomes objects, which takes far longer."""


class Orders(NamedTuple):
    """What the driver is to do. A quota of 0 asks for all trails, in no order."""

    from_right: bool
    quota: int
    groups: bool
    first_only: bool
    spells: bool
    prunes: bool
    both_ends: bool
    tries_walks: bool


class PathFinder:
    """Finds the trails of one route in one graph. Threads may share it."""

    def __init__(self, graph: Graph, route: Route) -> None:
        self.automaton = Automaton(graph, route)
        self.body = cache(lambda leg, way: Matcher(graph, body_pattern(route.legs[leg], way)))
        predicates = [each for test in self.automaton.tests for each in test.predicates]
        predicates += [each for leg in route.legs for each in leg.predicates]
        self.reads_inputs = any(predicate.reads_inputs for predicate in predicates)


class PathSearch:
    """One run of a finder. What it learns of a source or a target serves the rows that follow."""

    def __init__(
        self,
        finder: PathFinder,
        context: QueryContext,
        *,
        from_right: bool = False,
        quota: Quota | None = None,
        filtered: bool = False,
        first_only: bool = False,
        spells: bool = False,
    ) -> None:
        """Sources are at the route's left end unless `from_right`.

        If `filtered`, the quota counts only the trails that the filter given to `trails` accepts.
        `first_only` settles a row with one trail, and `spells` asks for the trails' elements.
        """
        self._finder, self._context = finder, context
        self._quota = quota if filtered else None
        self._spells = spells
        count = 0 if quota is None else _ENDLESS if filtered else min(quota.count, _ENDLESS)
        orders = Orders(
            from_right,
            count,
            quota is not None and quota.groups,
            first_only and not filtered,
            spells,
            prunes=context.uses(Shortcut.PATH_PRUNING),
            both_ends=context.uses(Shortcut.BOTH_ENDS),
            tries_walks=context.uses(Shortcut.BREADTH_FIRST),
        )
        self._judge = Judge(finder.automaton, context)
        self._bodies = Bodies(finder.automaton, finder.body, context)
        self._from_right = from_right
        self._product = Product(finder.automaton, self._judge, self._bodies, context)
        self._driver = Driver(self._product, finder.automaton, orders)
        self._capacity = _FIRST_CANDIDATES if filtered else _FIRST_BATCH

    def trails(self, starts: Starts, accept: Filter | None = None) -> Iterator[Trails]:
        """Lazily, in the order of their rows, in batches that are never empty."""
        self._load(starts, None)
        tally = self._quota and _Tally(self._quota)
        width, more = 2 + len(self._finder.automaton.route.legs), True
        while more:
            records, elements, more = self._fill(starts)
            if not records:
                continue
            table = np.frombuffer(records, np.int32).reshape(-1, width)
            spelled = np.frombuffer(elements, np.int32) if self._spells else None
            found = Trails(table[:, 0].copy(), table[:, 1].copy(), table[:, 2:], spelled)
            if tally and accept:
                found = found.where(tally.within_quota(found, accept(found)))
                if tally.longest is not None:
                    self._driver.cap(*tally.pair, tally.longest)
                    self._capacity = _FIRST_CANDIDATES
            if len(found):
                yield found

    def count(self, starts: Starts) -> NDArray[np.int64]:
        """How many trails each row has. It takes no filter."""
        counts = np.zeros(len(starts.sources), np.int64)
        self._load(starts, counts)
        while self._fill(starts)[-1]:
            pass
        return counts

    def close(self) -> None:
        self._bodies.forget()
        self._context.release(self._product.reserved)

    def _fill(self, starts: Starts) -> tuple[bytes, bytes, bool]:
        self._context.check()
        before = self._driver.pair_in_hand()
        most = _MOST_SPELLED_EFFORT if self._spells else _MOST_EFFORT
        effort = min(self._capacity * _EFFORT_FOR_A_TRAIL, most)
        records, elements, more = self._driver.fill(self._capacity, effort)
        self._capacity = min(self._capacity * (2 if self._quota else 4), _FULL_BATCH)
        # The balls cannot see a predicate that spans hops, so the walk may be a hopeless one.
        stuck = not records and before == self._driver.pair_in_hand()
        if before and stuck and self._finder.automaton.checks_bodies:
            row, end = before
            if end not in self._bodies.ends_from(starts.sources.item(row), self._from_right):
                self._driver.cap(row, end, -1)
                self._capacity = 1
        return records, elements, more

    def _load(self, starts: Starts, counts: NDArray[np.int64] | None) -> None:
        self._driver.load(starts, counts)
        self._judge.inputs = self._bodies.inputs = starts.inputs
        if self._finder.reads_inputs:
            self._judge.forget()
            self._bodies.forget()
            self._driver.forget()


class _Tally:
    """Applies a quota to candidates that come pair by pair, the shortest first."""

    def __init__(self, quota: Quota) -> None:
        self._quota = quota
        self._taken, self._last_length = 0, -1
        self.pair = (-1, -1)
        self.longest: int | None = None
        """Once the pair's quota is met, the greatest length that is still wanted of it."""

    def within_quota(self, candidates: Trails, accepted: Mask) -> Mask:
        keep = np.zeros(len(candidates), np.bool_)
        columns = candidates.rows, candidates.ends, candidates.lengths, accepted
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for place, (row, end, length, is_accepted) in enumerate(rows):
            if (row, end) != self.pair:
                self.pair, self.longest = (row, end), None
                self._taken, self._last_length = 0, -1
            if not is_accepted or (self.longest is not None and length > self.longest):
                continue
            keep[place] = True
            self._taken += not self._quota.groups or length != self._last_length
            self._last_length = length
            if self._taken == self._quota.count:
                self.longest = length if self._quota.groups else -1
        return keep
