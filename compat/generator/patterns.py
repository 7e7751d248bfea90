"""Fixed-length patterns for the matcher, each asked for its count and for its rows.

A pattern is traced over a part of the graph, so that even a cyclic one often has a match.
"""

from __future__ import annotations

from random import Random

from compat.generator.expressions import Expressions, Scope
from compat.generator.pieces import Piece, listed, optional, sequence
from compat.generator.projections import Projections
from compat.generator.templates import PLAIN_AGGREGATES, PLAIN_PREDICATES
from compat.graphs import LABELS, PLAIN_PROPERTIES, TYPES, Properties, SmallGraph

_TEMPLATES = {
    "bool": PLAIN_PREDICATES,
    "str": ["type(@rel)"],
    "names": ["labels(@node)"],
    "nodes": ["nodes(@path)"],
    "rels": ["relationships(@path)"],
}
_COLUMN_TYPES = ["int", "int", "str", "mixed", "float", "bool", "names", "nodes", "rels"]
ROWS_COMPARED = 300


class RandomPattern:
    def __init__(self, random: Random, graph: SmallGraph) -> None:
        self.random = random
        self.graph = graph
        self.write = Expressions(random, _TEMPLATES)
        self.chance = self.write.chance
        self.project = Projections(self.write, _COLUMN_TYPES, PLAIN_AGGREGATES, depth=1)
        self.scope: Scope = {}
        self.traced: dict[str, int] = {}
        """The graph's node or relationship that each variable was traced over."""
        # With the same few constraints everywhere, patterns are often symmetric.
        self.detail = random.choice([0.0, 0.15, 0.4, 0.7])
        self.undirected = random.choice([0.0, 0.3, 0.3, 1.0])
        hops = random.choice([0, 1, 2, 2, 3, 3, 3, 4, 4, 5])
        first = random.randint(0, hops) if self.chance(0.35) else hops
        clauses: list[Piece | str] = [self._match(first)]
        if first < hops:
            clauses += [optional("WITH *\n") if self.chance(0.2) else "", self._match(hops - first)]
        self.matches = sequence(*clauses)

    def count(self) -> Piece:
        return sequence(self.matches, "RETURN count(*)")

    def rows(self, count: int) -> Piece:
        """A query for the matches. Of many, it takes the first few in a total order."""
        if count <= 20 and self.scope:
            return sequence(self.matches, "RETURN ", listed(self.scope))
        keys = [f"{name}.uid" for name, type_ in self.scope.items() if type_ != "path"] or ["1"]
        if count <= ROWS_COMPARED:
            return sequence(self.matches, "RETURN ", listed(keys))
        columns = ", ".join(keys)
        return sequence(self.matches, f"RETURN {columns} ORDER BY {columns} LIMIT {ROWS_COMPARED}")

    def projection(self) -> Piece:
        scope = dict(self.scope)
        middle = optional(self.project.passing("WITH", scope), "\n") if self.chance(0.4) else ""
        return sequence(self.matches, middle, self.project.final(scope))

    def _match(self, hops: int) -> Piece:
        unused = list(range(len(self.graph.relationships)))
        chains: list[Piece] = []
        while hops or not chains:
            length = self.random.randint(min(hops, 1), hops)
            chains.append(self._chain(length, unused))
            hops -= length
        if self.chance(0.05):
            chains.append(self._chain(0, unused))
        return optional("MATCH ", listed(chains), self.project.where(self.scope, 0.45), "\n")

    def _chain(self, hops: int, unused: list[int]) -> Piece:
        known = [self.traced[name] for name, type_ in self.scope.items() if type_ == "node"]
        at = self.random.choice(
            known if known and self.chance(0.9) else range(len(self.graph.nodes))
        )
        parts = [self._node(at)]
        for _ in range(hops):
            touching = [i for i in unused if at in self.graph.relationships[i][0:3:2]]
            chosen = self.random.choice(touching or unused)
            unused.remove(chosen)
            source, _, target, _ = self.graph.relationships[chosen]
            step = self._relationship(chosen, forward=source == at)
            at = target if source == at else source
            parts.append(optional(step, self._node(at)))
        if self.chance(0.12):
            parts.insert(0, optional(self.write.declare(self.scope, "path"), " = "))
        return sequence(*parts)

    def _name(self, type_: str, element: int, reuse: float, anonymous: float) -> str:
        same = [n for n, t in self.scope.items() if t == type_ and self.traced[n] == element]
        if same and self.chance(reuse):
            return self.random.choice(same)
        if self.chance(anonymous):
            return ""
        name = self.write.declare(self.scope, type_)
        self.traced[name] = element
        return name

    def _node(self, node: int) -> Piece:
        labels, properties = self.graph.nodes[node]
        if self.chance(0.04):
            labels = (self.random.choice([*LABELS, "Z"]),)
        written = [optional(":", label) for label in labels if self.chance(self.detail)]
        name = self._name("node", node, reuse=0.85, anonymous=0.12)
        return sequence("(", name, *written, self._property_map(properties), ")")

    def _relationship(self, relationship: int, forward: bool) -> Piece:
        _, type_, _, properties = self.graph.relationships[relationship]
        types = [type_, self.random.choice([*TYPES, "Z"])][: self.random.choice([1, 1, 2])]
        written = optional(":", listed(types, "|")) if self.chance(self.detail + 0.2) else ""
        left, right = ("-", "->") if forward != self.chance(0.04) else ("<-", "-")
        if self.chance(self.undirected):
            left = right = "-"
        name = self._name("rel", relationship, reuse=0.4, anonymous=0.4)
        return sequence(left, "[", name, written, self._property_map(properties), "]", right)

    def _property_map(self, properties: Properties) -> Piece | str:
        if not self.chance(self.detail / 3):
            return ""
        keys = self.random.sample(list(PLAIN_PROPERTIES), self.random.choice([1, 1, 2]))
        entries = [
            sequence(key, ": ", self.write.constant(properties.get(key, PLAIN_PROPERTIES[key][0])))
            for key in keys
        ]
        return optional(" {", listed(entries), "}")
