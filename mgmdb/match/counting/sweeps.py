"""Turns a loop over short lists into a sweep, which takes a block of its turns at a time.

A sweep computes no intersection and no product of vectors. It notes what each register is the
product of, and when the register is read it scans the shortest list and looks into the rest.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from mgmdb.match.counting import readers, stages
from mgmdb.match.counting.blocks import Block, Lists, Stage, Sweep
from mgmdb.match.counting.program import AtLeastOne, Each, Narrow, Register, Route, Step, Total
from mgmdb.match.counting.vectors import Ledger, Vector
from mgmdb.match.neighbours import Neighbours
from mgmdb.storage import Graph

BLOCK_ROWS = 256
LEAST_SPAN = 20_000
"""Among fewer nodes than this, lists are found quickly enough one by one."""
LONGEST_SCANNED = 24
"""A longer list is better probed in a loop of its own."""


class Parts(Protocol):
    """What one thread's kernel is made of."""

    graph: Graph
    ledger: Ledger

    def vector(self, register: Register) -> Vector: ...

    def probed(self, register: Register) -> Vector: ...

    def neighbours(self, route: Route) -> Neighbours: ...


def suits(loop: Each) -> bool:
    if loop.source.stop - loop.source.start < LEAST_SPAN:
        return False
    lengths: dict[Register, float] = {}
    ends = [Total(loop.spread)] if loop.spread else []
    return _are_short([*loop.body, *ends], lengths)


def _are_short(steps: Sequence[Step], lengths: dict[Register, float]) -> bool:
    """Whether a sweep can take these steps, and would scan only short lists."""
    for step in steps:
        if isinstance(step, AtLeastOne):
            continue
        if isinstance(step, Narrow):
            length = step.route.length
            if step.source:
                length = min(length, lengths.get(step.source, length))
            if step.result:
                lengths[step.result] = length
            elif step.source and length > LONGEST_SCANNED:
                return False
        elif not _is_short_scan(step, lengths):
            return False
    return True


def _is_short_scan(step: Step, lengths: dict[Register, float]) -> bool:
    if not isinstance(step, Total | Each) or step.source not in lengths:
        return False
    if lengths[step.source] > LONGEST_SCANNED:
        return False
    return isinstance(step, Total) or (not step.result and _are_short(step.body, lengths))


def assemble(loop: Each, parts: Parts) -> Sweep:
    top = _Level(parts, None)
    last: Stage = stages.AddUp(top.block)
    if loop.result:
        last = stages.Store(parts.vector(loop.result), bool(loop.spread), BLOCK_ROWS)
    if loop.spread:
        top.add_steps(loop.body)
        top.scan(top.factors_of(loop.spread), (), last)
    elif loop.result:
        top.add_steps(loop.body)
        top.stages.append(last)
    else:
        top.end_with(loop.body, last)
    return Sweep(top.block, top.chained(), parts.ledger)


class _Factors(NamedTuple):
    """A register: for each row, the product of some lists and of a vector that all rows share."""

    lists: tuple[Lists, ...]
    shared: Register | None


class _Level:
    """The stages that work on one block. Each inner loop has a level of its own."""

    def __init__(self, parts: Parts, outer: _Level | None) -> None:
        self._parts = parts
        self._outer = outer
        self._registers: dict[Register, _Factors] = {}
        self.block = Block(BLOCK_ROWS)
        self.stages: list[Stage] = []

    def chained(self) -> Stage:
        following = None
        for stage in reversed(self.stages):
            following = stage.precede(following, self._parts.ledger)
        return self.stages[0]

    def end_with(self, steps: Sequence[Step], last: Stage) -> None:
        """As `add_steps` and then `last`, which only adds: so it can go inside a final loop."""
        if steps and isinstance(final := steps[-1], Each):
            self.add_steps(steps[:-1])
            self.scan(self.factors_of(final.source), final.body, last)
        else:
            self.add_steps(steps)
            self.stages.append(last)

    def add_steps(self, steps: Sequence[Step]) -> None:
        for step in steps:
            if isinstance(step, Narrow):
                self._narrow(step)
            elif isinstance(step, AtLeastOne):
                self.stages.append(self._reader(step.route, None, 1))
            elif isinstance(step, Total | Each):
                self.scan(self.factors_of(step.source), getattr(step, "body", ()))

    def factors_of(self, register: Register | None) -> _Factors:
        if register in self._registers:
            return self._registers[register]
        if self._outer is None:
            return _Factors((), register)
        outer, shared = self._outer.factors_of(register)
        own = tuple(Lists(self.block) for _ in outer)
        self.stages += map(stages.Inherit, outer, own)
        return _Factors(own, shared)

    def scan(self, factors: _Factors, body: Sequence[Step], last: Stage | None = None) -> None:
        """Loop over a register. The sum is a factor; or the inner rows go to `last`, if given."""
        (shortest, *others), shared = factors
        self.stages += (stages.ShorterFirst(shortest, other) for other in others)
        inner = _Level(self._parts, self)
        if shared:
            inner.stages.append(stages.Weigh(self._parts.probed(shared)))
        inner.stages += (stages.Among(other, inner.block) for other in others)
        if last:
            inner.end_with(body, last)
        else:
            inner.add_steps(body)
            inner.stages.append(stages.AddToParents(self.block))
        self.stages.append(stages.Expand(shortest, inner.block, inner.chained()))

    def _narrow(self, step: Narrow) -> None:
        if not (step.source or step.result):
            self.stages.append(self._reader(step.route, None, 0))
            return
        own = Lists(self.block)
        self.stages.append(self._reader(step.route, own, 0))
        earlier, shared = self.factors_of(step.source)
        factors = _Factors((*earlier, own), shared)
        if step.result:
            self._registers[step.result] = factors
        else:
            self.scan(factors, ())

    def _reader(self, route: Route, lists: Lists | None, least: int) -> Stage:
        reach, graph = route.reach, self._parts.graph
        if (
            reach.outgoing == reach.incoming
            or len(reach.types) > 1
            or route.filters
            or not (reach.simple or route.weighed)
            or (route.is_cut and len(reach.bounds) > 2)
        ):
            return readers.Collect(self._parts.neighbours(route), lists, least)
        side = graph.outgoing if reach.outgoing else graph.incoming
        bounds = reach.bounds if route.is_cut else None
        return readers.Locate(side, min(reach.types), bounds, lists, least, self.block)
