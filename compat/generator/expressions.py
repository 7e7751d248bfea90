"""Fills templates with typed expressions over the variables in scope."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from random import Random

from compat.generator.pieces import Piece, sequence
from compat.generator.templates import GRAPH_TYPES, LEAVES, PROPERTY_KEYS, VALUES, WORDS
from compat.graphs import literal

Scope = dict[str, str]
"""The type of each variable."""

_HOLE = re.compile(r"@(\w+)")
_ATOM = re.compile(r"[\w.]+\(.*\)|\[.*\]|\{.*\}")


class Expressions:
    def __init__(self, random: Random, templates: Mapping[str, list[str]]) -> None:
        self.random = random
        self.templates = templates
        self.subqueries: dict[str, Callable[[Scope], Piece]] = {}
        """Writers of the holes that hold patterns. Each adds its variables to the scope."""
        self.subqueries_left = 0
        self.hides_variables = False
        """Whether `*` may stand for more than the scope, and show what is left open."""
        self._names = 0

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    @contextmanager
    def no_subqueries(self) -> Iterator[None]:
        left, self.subqueries_left = self.subqueries_left, 0
        yield
        self.subqueries_left = left

    def word(self, kind: str) -> str:
        return self.random.choice(WORDS[kind])

    def new_name(self, prefix: str) -> str:
        self._names += 1
        return f"{prefix}{self._names}"

    def declare(self, scope: Scope, type_: str) -> str:
        name = self.new_name(type_[0])
        scope[name] = type_
        return name

    def variable(self, scope: Scope, *types: str) -> str | None:
        """A variable of one of the types, more often a recent one."""
        names = [name for name, type_ in scope.items() if type_ in types]
        return self.random.choices(names, range(2, len(names) + 2))[0] if names else None

    def expression(self, type_: str, scope: Scope, depth: int) -> Piece:
        is_leaf = self.chance({"bool": 0.05, "node": 0.9, "rel": 0.9}.get(type_, 0.3))
        if depth > 0 and not is_leaf:
            filled = self.from_templates(self.templates.get(type_, []), type_, scope, depth)
            if filled:
                return filled
        return Piece((self._leaf(type_, scope),), type_)

    def from_templates(
        self, templates: list[str], type_: str, scope: Scope, depth: int
    ) -> Piece | None:
        usable = [template for template in templates if self._can_fill(template, scope)]
        if not usable:
            return None
        template, scope = self.random.choice(usable), dict(scope)
        self.subqueries_left -= any(hole in self.subqueries for hole in _HOLE.findall(template))
        parts = [
            self._fill(text, scope, depth - 1) if i % 2 else text
            for i, text in enumerate(_HOLE.split(template))
        ]
        is_atom = _ATOM.fullmatch(template) and template.count("(") < 2 and "][" not in template
        return Piece(tuple(parts) if is_atom else ("(", *parts, ")"), type_)

    def can_write(self, type_: str, scope: Scope) -> bool:
        through_path = type_ in ("nodes", "rels") and "path" in scope.values()
        return type_ not in GRAPH_TYPES or type_ in scope.values() or through_path

    def _can_fill(self, template: str, scope: Scope) -> bool:
        for hole in _HOLE.findall(template):
            if hole in self.subqueries:
                needed = "node" if self.subqueries_left > 0 else None
            else:
                kind, _, type_ = hole.rpartition("_")
                needed = type_ + "s" if kind == "each" else type_
            if needed is None or not self.can_write(needed, scope):
                return False
        return True

    def _fill(self, hole: str, scope: Scope, depth: int) -> Piece | str:
        if hole in WORDS:
            return self.word(hole)
        if hole in self.subqueries:
            return self.subqueries[hole](scope)
        kind, _, type_ = hole.rpartition("_")
        if kind == "variable":
            return str(self.variable(scope, type_))
        if kind == "sure":
            value = self.expression(type_, scope, depth)
            return sequence("coalesce(", value, ", ", self.random.choice(LEAVES[type_]), ")")
        if kind == "each":
            source = self.expression(type_ + "s", scope, depth)
            return sequence(self.declare(scope, type_), " IN ", source)
        return self.expression(type_, scope, depth)

    def _leaf(self, type_: str, scope: Scope) -> Piece | str:
        variable = self.variable(scope, type_)
        if type_ in GRAPH_TYPES:
            function = "nodes" if type_ == "nodes" else "relationships"
            return variable or f"{function}({self.variable(scope, 'path')})"
        if variable and self.chance(0.5):
            return variable
        owner = self.variable(scope, "node", "rel")
        if owner and type_ in PROPERTY_KEYS and self.chance(0.65):
            return f"{owner}.{self.random.choice(PROPERTY_KEYS[type_])}"
        if type_ in LEAVES:
            return self.random.choice(LEAVES[type_])
        return self.constant(self.random.choice(VALUES[type_]))

    def constant(self, value: object) -> Piece | str:
        if self.chance(0.15):
            name = self.new_name("p")
            return Piece((f"${name}",), parameter=(name, None if self.chance(0.1) else value))
        return literal(value)
