"""Patterns for whole queries: fixed, variable-length, quantified and shortest."""

from __future__ import annotations

from compat.generator.expressions import Expressions, Scope
from compat.generator.pieces import Piece, listed, optional, sequence
from compat.graphs import RICH_PROPERTIES

ARROWS = [("-", "->"), ("<-", "-"), ("-", "-")]
_LENGTHS = ["*0..1", "*0..2", "*1..2", "*..2", "*2", "*2..3", "*0", "*1"]
_QUANTIFIERS = ["{0,1}", "{,2}", "{1,2}", "{1,2}", "{2}", "{1,3}"]
_EXACT_SELECTORS = ["ALL SHORTEST", "SHORTEST 2 GROUPS", "ALL"]
_CHOOSING_SELECTORS = ["ANY SHORTEST", "SHORTEST 1", "SHORTEST 2", "ANY", "ANY 2"]


class Paths:
    """Each writer adds the variables that it declares to the scope that it is given."""

    def __init__(self, expressions: Expressions) -> None:
        self.write = expressions
        self.random = expressions.random
        self.chance = expressions.chance
        self.quantifies = self.chance(0.5)
        """Whether repetition is spelled with quantifiers or with `*`. A MATCH cannot mix them."""
        self.hops_left = 4
        """Keeps the number of rows, and the time that Neo4j takes to plan, moderate."""

    def pattern(self, scope: Scope) -> Piece:
        """All that stands between MATCH and WHERE."""
        outer = dict(scope)
        if self.quantifies and self.hops_left >= 2 and self.chance(0.15):
            return self._selected(scope, outer)
        chains = [self._named(self._chain(scope, outer, self.random.randint(0, 2)), scope)]
        if self.hops_left > 0 and self.chance(0.15):
            chains.append(self._chain(scope, outer, 1))
        return listed(chains)

    def chain(self, scope: Scope) -> Piece:
        """The pattern of a comprehension."""
        outer = dict(scope)
        start = f"({self.write.variable(scope, 'node')})"
        repeats = not self.quantifies and self.chance(0.3)
        step = self._starred(scope) if repeats else self._step(scope, outer)
        return self._named(sequence(start, step, self._node(scope, outer, reuse=0.1)), scope)

    def link(self, scope: Scope) -> Piece:
        """A pattern predicate, which declares nothing."""
        left, right = self.random.choice(ARROWS)
        inside = self.random.choice(["", f":{self.write.word('plaintypes')}"])
        if not self.quantifies and self.chance(0.4):
            inside += self.random.choice(_LENGTHS)
        start, end = (self.write.variable(scope, "node") for _ in range(2))
        end = self.random.choice([end, "", f":{self.write.word('labels')}"])
        return sequence(f"({start}){left}[{inside}]{right}({end})")

    def shortest_path(self, scope: Scope) -> Piece:
        """Two MATCH clauses, since shortestPath fails where its ends are one node."""
        start, end = self.write.declare(scope, "node"), self.write.declare(scope, "node")
        left, right = self.random.choice(ARROWS)
        types = self._sometimes(0.4, ":", self.write.word("plaintypes"))
        length = self.random.choice(["*", "*..2", "*1..3", "*0..", "*0..2"])
        is_all = self.chance(0.5)
        name = self.write.declare(scope, "path" if is_all else "route")
        condition: Piece | str = ""
        if self.chance(0.4):
            element, source = self.random.choice([("node", "nodes"), ("rel", "relationships")])
            test = self.write.expression("bool", {"x": element}, 1)
            quantifier = self.random.choice(["all", "none", "any"])
            condition = optional(f" WHERE {quantifier}(x IN {source}({name}) WHERE ", test, ")")
            length = "*..3"
        self.hops_left -= 2
        return sequence(
            f"MATCH ({start}", self._labels(), f"), ({end}", self._labels(),
            f") WHERE {start} <> {end} WITH * SKIP 0\n", self._sometimes(0.3, "OPTIONAL "),
            f"MATCH {name} = {'allShortestPaths' if is_all else 'shortestPath'}",
            f"(({start}){left}[", types, f"{length}]{right}({end}))", condition,
        )  # fmt: skip

    def _selected(self, scope: Scope, outer: Scope) -> Piece:
        is_exact = self.chance(0.5)
        selector = self.random.choice(_EXACT_SELECTORS if is_exact else _CHOOSING_SELECTORS)
        start = self._node(scope, outer, reuse=0.6)
        # Where the selector chooses among paths, nothing may tell which it chose.
        inner = scope if is_exact else dict(scope)
        self.write.hides_variables |= not is_exact
        # Where there is no second path, Neo4j tries every trail in search of one.
        wants_more = selector == "ALL" or "2" in selector
        middle = self._quantified(inner, outer, may_be_unbounded=not wants_more)
        if self.chance(0.2):
            middle = sequence(middle, "()", self._step(inner, outer))
        end = self._node(scope, outer, reuse=0.15)
        name = ""
        if is_exact or "SHORTEST" in selector:
            name = self.write.declare(scope, "path" if is_exact else "route") + " = "
        return sequence(name, selector, " ", start, middle, end)

    def _named(self, chain: Piece, scope: Scope) -> Piece:
        if self.chance(0.25):
            return sequence(optional(self.write.declare(scope, "path"), " = "), chain)
        return chain

    def _chain(self, scope: Scope, outer: Scope, hops: int) -> Piece:
        parts = [self._node(scope, outer, reuse=0.85 if hops else 0.2)]
        for _ in range(hops if self.hops_left > 1 else min(hops, 1)):
            if self.hops_left < 2 or self.chance(0.75):
                step = self._step(scope, outer)
            elif self.quantifies:
                step = self._quantified(scope, outer, may_be_unbounded=False)
            else:
                step = self._starred(scope)
            parts.append(optional(step, self._node(scope, outer, reuse=0.15)))
        return sequence(*parts)

    def _node(self, scope: Scope, outer: Scope, reuse: float) -> Piece:
        name = self.write.variable(scope, "node")
        if name and self.chance(reuse):
            return sequence("(", name, self._labels(0.1), ")")
        if self.chance(0.15):
            return sequence("(", self._labels(), ")")
        name = self.write.declare(scope, "node")
        return sequence("(", name, self._labels(), self._filter({**outer, name: "node"}), ")")

    def _step(self, scope: Scope, outer: Scope) -> Piece:
        self.hops_left -= 1
        left, right = self.random.choice(ARROWS)
        types = self._sometimes(0.4, ":", self.write.word("types"))
        if self.chance(0.4):
            return sequence(left, "[", types, "]", right)
        name = self.write.variable(outer, "rel")
        if not name or self.chance(0.9):
            name = self.write.declare(scope, "rel")
        return sequence(left, "[", name, types, self._filter({**outer, name: "rel"}), "]", right)

    def _starred(self, scope: Scope) -> Piece:
        self.hops_left -= 2
        name = self.write.declare(scope, "rels") if self.chance(0.5) else ""
        if self.chance(0.15):
            # Only the rarer types, in one direction: trails grow with the factorial of a degree.
            return sequence("-[", name, self.random.choice([":S*", ":T*0..", ":S*2.."]), "]->")
        left, right = self.random.choice(ARROWS)
        types = self._sometimes(0.6, ":", self.write.word("plaintypes"))
        length = self.random.choice(_LENGTHS)
        return sequence(left, "[", name, types, length, self._property_map(0.1), "]", right)

    def _quantified(self, scope: Scope, outer: Scope, may_be_unbounded: bool) -> Piece:
        self.hops_left -= 1
        inner: Scope = {}
        quantifier = self.random.choice(_QUANTIFIERS)
        if may_be_unbounded and self.chance(0.5):
            quantifier = self.random.choice("+*")
        values = {name: type_ for name, type_ in outer.items() if type_ != "rel"}
        if self.chance(0.5):
            piece = sequence(self._step(inner, values), quantifier)
        else:
            parts = [self._node(inner, values, reuse=0)]
            for _ in range(2 if quantifier in ("{0,1}", "{1,2}") and self.chance(0.3) else 1):
                parts += [self._step(inner, values), self._node(inner, values, reuse=0.05)]
            if inner and self.chance(0.3):
                parts.append(optional(" WHERE ", self._test(values | inner)))
            piece = sequence(" (", *parts, ")", quantifier, " ")
        scope |= {name: type_ + "s" for name, type_ in inner.items()}
        return piece

    def _filter(self, scope: Scope) -> Piece | str:
        return optional(" WHERE ", self._test(scope)) if self.chance(0.1) else self._property_map()

    def _test(self, scope: Scope) -> Piece:
        with self.write.no_subqueries():
            return self.write.expression("bool", scope, 1)

    def _property_map(self, probability: float = 0.06) -> Piece | str:
        key = self.random.choice("ibw")
        value = self.write.constant(self.random.choice(RICH_PROPERTIES[key]))
        return self._sometimes(probability, f" {{{key}: ", value, "}")

    def _labels(self, probability: float = 0.25) -> Piece | str:
        return self._sometimes(probability, ":", self.write.word("labels"))

    def _sometimes(self, probability: float, *parts: Piece | str) -> Piece | str:
        return optional(*parts) if self.chance(probability) else ""
