"""Whole queries."""

from __future__ import annotations

from random import Random

from compat.generator.expressions import Expressions, Scope
from compat.generator.operations import random_operation
from compat.generator.paths import Paths
from compat.generator.pieces import Piece, listed, optional, sequence
from compat.generator.projections import Projections
from compat.generator.templates import AGGREGATES, TEMPLATES

_COLUMN_TYPES = ["int"] * 6 + ["str", "bool"] * 3 + ["mixed", "ints", "bag", *TEMPLATES]
_UNION_TYPES = ["int", "int", "str", "mixed", "bool", "ints"]
_ITEM_TYPES = {"ints": "int", "bag": "int", "strs": "str", "names": "str"}
_ITEM_TYPES |= {"nodes": "node", "rels": "rel"}


def random_query(random: Random) -> Piece:
    return random_operation(random) if random.random() < 0.1 else _Query(random).whole()


class _Query:
    def __init__(self, random: Random) -> None:
        self.random = random
        self.write = Expressions(random, TEMPLATES)
        self.chance = self.write.chance
        self.paths = Paths(self.write)
        self.project = Projections(self.write, _COLUMN_TYPES, AGGREGATES, depth=2)
        self.write.subqueries_left = 2
        self.write.subqueries = {
            "pattern": self.paths.pattern,
            "chain": self.paths.chain,
            "link": self.paths.link,
            "query": lambda scope: self._body(dict(scope))[0],
        }

    def whole(self) -> Piece:
        if self.chance(0.06):
            return self._union({}, "")[0]
        scope: Scope = {}
        clauses = self._clauses(scope, self.random.choice([1, 1, 2, 2, 2, 3, 3, 4]))
        return sequence(clauses, self.project.final(scope))

    def _clauses(self, scope: Scope, count: int) -> Piece:
        writers = [self._match, self._with, self._unwind, self._call, self._sorted_collect]
        clauses = []
        for i in range(count):
            matches = 20 if i == 0 else 5 if self.paths.hops_left > 0 else 0
            calls = 1.5 if self.write.subqueries_left > 0 else 0
            writer = self.random.choices(writers, [matches, 4 * bool(i), 1.5, calls, 0.4])[0]
            clauses.append(optional(writer(scope), "\n"))
        return sequence(*clauses)

    def _match(self, scope: Scope) -> Piece:
        if not scope and self.chance(0.07):
            return self.paths.shortest_path(scope)
        prefix = optional("OPTIONAL ") if self.chance(0.4 if scope else 0.05) else ""
        pattern = self.paths.pattern(scope)
        if "node" in scope.values() and self.chance(0.08):
            negation = self.random.choice(["", "NOT "])
            where: Piece | str = optional(" WHERE ", negation, self.paths.link(scope))
        else:
            where = self.project.where(scope, 0.33)
        return sequence(prefix, "MATCH ", pattern, where)

    def _with(self, scope: Scope) -> Piece:
        return self.project.passing("WITH", scope)

    def _unwind(self, scope: Scope) -> Piece:
        type_ = self.random.choice([t for t in _ITEM_TYPES if self.write.can_write(t, scope)])
        source = self.write.expression(type_, scope, 1)
        return sequence("UNWIND ", source, " AS ", self.write.declare(scope, _ITEM_TYPES[type_]))

    def _sorted_collect(self, scope: Scope) -> Piece:
        value = self.write.expression("int", scope, 1)
        item = self.write.new_name("i")
        scope.clear()
        order = f" AS {item} ORDER BY {item}{self.random.choice(['', ' DESC'])}"
        collect = f"WITH collect({item})[..4] AS {self.write.declare(scope, 'ints')}"
        return sequence("WITH ", value, order, "\n", collect)

    def _call(self, scope: Scope) -> Piece:
        self.write.subqueries_left -= 1
        names = self.random.sample(list(scope), min(len(scope), self.random.randint(0, 3)))
        imports = {name: scope[name] for name in names}
        opening, leading = f"CALL ({', '.join(names)}) {{ ", ""
        if self.chance(0.35):
            opening, leading = "CALL { ", f"WITH {', '.join(names)} " if names else ""
        if self.chance(0.2):
            body, columns = self._union(imports, leading)
        else:
            body, columns = self._body(imports)
            body = sequence(leading, body)
        scope |= columns
        return sequence(optional("OPTIONAL ") if self.chance(0.2) else "", opening, body, " }")

    def _body(self, scope: Scope) -> tuple[Piece, Scope]:
        clauses = self._clauses(scope, self.random.randint(1, 2))
        return sequence(clauses, self.project.passing("RETURN", scope, keep_names=False)), scope

    def _union(self, imports: Scope, leading: str) -> tuple[Piece, Scope]:
        columns: Scope = {}
        for type_ in self.random.choices(_UNION_TYPES, k=self.random.randint(1, 2)):
            self.write.declare(columns, type_)
        branches = []
        for _ in range(self.random.choice([2, 2, 3])):
            scope = dict(imports)
            clauses = self._clauses(scope, 1)
            branches.append(sequence(leading, clauses, self.project.of_types(scope, columns)))
        return listed(branches, self.random.choice(["\nUNION\n", "\nUNION ALL\n"])), columns
