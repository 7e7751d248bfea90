"""A term's plan as plain data: passes over the graph, each a nest of loops.

A pass names the passes that it reads by value, so terms with a part in common share it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from mgmdb.match.counting.census import Census, Sets
from mgmdb.match.counting.elimination import Loop
from mgmdb.match.counting.terms import NO_ROOT, Filters, Link, Term
from mgmdb.match.pattern import Way
from mgmdb.match.program import Bounds, Reach

MOST_REMEMBERED = 1 << 17
"""With more nodes than this, a slice of the file is found sooner there than in a memo."""


class Register(NamedTuple):
    """A vector of one pass: weights on some of the nodes in `range(start, stop)`."""

    number: int
    start: int
    stop: int


class Route(NamedTuple):
    """How to read a link's lists of neighbours. See `neighbours.Neighbours`."""

    reach: Reach
    filters: Filters
    weighed: bool
    revisited: int
    is_cut: bool
    """Whether such relationships also lead to nodes outside the reach's bounds."""
    length: float
    """How long a list is likely to be. An inner loop favours the nodes with long ones."""


@dataclass(frozen=True)
class Narrow:
    """Multiply `source`, if any, by the neighbours of the loop's node.

    With no `result`, the product's sum is a factor of the weight.
    """

    route: Route
    source: Register | None
    result: Register | None


@dataclass(frozen=True)
class SelfLoops:
    """The loops at the loop's node are a factor."""

    route: Route


@dataclass(frozen=True)
class AtLeastOne:
    """How many relationships the loop's node has is a factor, unless it has none."""

    route: Route


@dataclass(frozen=True)
class Total:
    """The sum of `source` is a factor."""

    source: Register


@dataclass(frozen=True)
class Each:
    """Run `body` for each node of `source`, from that node's weight.

    With no `result`, the weights that come out add up to a factor. Otherwise `result` gets each
    node with its weight; or if there is a `spread`, the sum of that vector times the weight.
    """

    source: Register
    body: tuple[Step, ...]
    result: Register | None = None
    spread: Register | None = None


Step = Narrow | SelfLoops | AtLeastOne | Total | Each


class Domain(NamedTuple):
    """The nodes that a place can take, each with a weight of 1."""

    bounds: Bounds
    filters: Filters


class Pass(NamedTuple):
    loop: Each
    inputs: tuple[tuple[Register, Domain | Pass], ...]


class Product(NamedTuple):
    """A term: the product of some numbers, and of the weights on its root if it has one."""

    factors: list[Pass]
    rooted: Domain | Pass | None


def compile_term(term: Term, loops: list[Loop], census: Census, remembers: bool) -> Product:
    known: list[Domain | Pass] = [
        Domain(census.ranges(place.label_sets)[0], place.filters) for place in term.places
    ]

    def add_pass(loop: Loop) -> Pass:
        for earlier in loop.before:
            add_pass(earlier)
        made = _PassCompiler(term, census, known, remembers).compile(loop)
        if loop.target != NO_ROOT:
            known[loop.target] = made
        return made

    passes = list(map(add_pass, loops))
    factors = [each for each in passes if each.loop.result is None]
    if term.root == NO_ROOT:
        return Product(factors, None)
    if _has_own_factors(term, term.root):
        return Product(factors, _PassCompiler(term, census, known, False).own_factors(term.root))
    return Product(factors, known[term.root])


def _has_own_factors(term: Term, place: int) -> bool:
    return place in term.around[place] or bool(term.places[place].optional)


class _PassCompiler:
    """`vectors` says, throughout, which register has each place that this pass has narrowed."""

    def __init__(
        self, term: Term, census: Census, known: list[Domain | Pass], remembers: bool
    ) -> None:
        self._term = term
        self._census = census
        self._known = known
        self._remembers = remembers
        self._registers = 0
        self._inputs: dict[int, Register] = {}

    def compile(self, loop: Loop) -> Pass:
        return self._finished(self._each(loop, {}, outermost=True))

    def own_factors(self, place: int) -> Pass:
        body = (*self._self_loops(place), *self._optional(place, False))
        return self._finished(Each(self._read(place, {}), body, self._new(place)))

    def _finished(self, loop: Each) -> Pass:
        return Pass(loop, tuple((held, self._known[p]) for p, held in self._inputs.items()))

    def _new(self, place: int) -> Register:
        bounds = self._census.ranges(self._term.places[place].label_sets)[0]
        self._registers += 1
        return Register(self._registers, bounds[0], bounds[-1])

    def _read(self, place: int, vectors: dict[int, Register]) -> Register:
        if place not in vectors and place not in self._inputs:
            self._inputs[place] = self._new(place)
        return vectors.get(place) or self._inputs[place]

    def _is_whole(self, place: int, vectors: dict[int, Register]) -> bool:
        known = self._known[place]
        return place not in vectors and isinstance(known, Domain) and not known.filters

    def _route(self, link: Link, near: int, far: int, revisited: bool) -> Route:
        sets = self._term.places[far].label_sets
        return self._route_to(sets, link.way(near), near, revisited, link.filters, link.weighed)

    def _route_to(
        self, far: Sets, way: Way, place: int, revisited: bool, filters: Filters, weighed: bool
    ) -> Route:
        census, near = self._census, self._term.places[place].label_sets
        reach, bounds = census.reach(near, far, way), census.ranges(near)[0]
        span = bounds[-1] - bounds[0] if revisited and self._remembers else 0
        is_slice = reach.outgoing != reach.incoming and len(reach.bounds) == 2 and not filters
        if span > MOST_REMEMBERED and is_slice and census.is_simple(reach.types):
            span = 0
        is_cut = census.pairs(near, census.all_sets - far, frozenset({way})) > 0
        _, length, skews = census.joining(near, far, (way,))
        length *= skews[1] if revisited else 1
        return Route(reach, filters, weighed, span, is_cut, length)

    def _optional(self, place: int, revisited: bool) -> list[Step]:
        near, _, edges = self._term.places[place]
        return [
            AtLeastOne(self._route_to(far, way, place, revisited, frozenset(), True))
            for way, far in edges
            if self._census.pairs(near, far, frozenset({way}))
        ]

    def _chance_of_any(self, near: int, far: int) -> float:
        """Roughly, how many of the candidates for `near` have a neighbour at `far`."""
        sets = [self._term.places[place].label_sets for place in (near, far)]
        way = self._term.around[near][far][0].way(near)
        _, length, skews = self._census.joining(*sets, (way,))
        return min(length, skews[1] ** -2)

    def _self_loops(self, place: int) -> list[Step]:
        links = self._term.around[place].get(place, ())
        return [SelfLoops(self._route(link, place, place, False)) for link in links]

    def _is_total(self, loop: Loop) -> bool:
        plain = not loop.scope and not _has_own_factors(self._term, loop.pivot)
        return plain and loop.target == NO_ROOT

    def _steps(self, loop: Loop, vectors: dict[int, Register]) -> list[Step]:
        steps = [step for earlier in loop.before for step in self._steps(earlier, vectors)]
        if self._is_total(loop):
            return [*steps, Total(self._read(loop.pivot, vectors))]
        each = self._each(loop, vectors, outermost=False)
        if each.result is not None:
            vectors[loop.target] = each.result
        return [*steps, each]

    def _each(self, loop: Loop, outer: dict[int, Register], outermost: bool) -> Each:
        pivot, vectors = loop.pivot, dict(outer)
        source = self._read(pivot, vectors)
        # A place's own factors count where it is summed out, and so only once.
        body = self._self_loops(pivot) if pivot != loop.target else []
        around = self._term.around[pivot]
        fars = [far for far in around if loop.scope >> far & 1]
        summed = {
            inner.pivot
            for inner in loop.inside
            if self._is_total(inner) and not inner.before and inner.pivot in fars
        }
        # An intersection is the likeliest to come out empty, and so goes first.
        fars.sort(key=lambda far: self._chance_of_any(pivot, far))
        for far in sorted(fars, key=lambda far: (self._is_whole(far, vectors), far not in outer)):
            for left, link in reversed(list(enumerate(around[far]))):
                held = None if self._is_whole(far, vectors) else self._read(far, vectors)
                result = self._new(far) if left or far not in summed else None
                body.append(Narrow(self._route(link, pivot, far, not outermost), held, result))
                if result is not None:
                    vectors[far] = result
        for inner in loop.inside:
            if inner.pivot not in summed:
                body += self._steps(inner, vectors)
        if pivot != loop.target:
            body += self._optional(pivot, not outermost)
        if loop.target == NO_ROOT:
            return Each(source, tuple(body))
        spread = None if loop.target == pivot else vectors[loop.target]
        return Each(source, tuple(body), self._new(loop.target), spread)
