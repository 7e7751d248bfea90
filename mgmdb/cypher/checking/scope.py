"""What is known at one place in a query."""

from __future__ import annotations

from dataclasses import dataclass, field

from mgmdb.cypher import ast
from mgmdb.cypher.checking.static_types import Type, describe
from mgmdb.errors import CypherSyntaxError


def error(reason: str, tree: ast.Tree) -> CypherSyntaxError:
    return CypherSyntaxError(reason, tree.offset)


@dataclass(slots=True)
class Scope:
    variables: dict[str, Type] = field(default_factory=dict)
    outer: frozenset[str] = frozenset()
    """The variables that a subquery sees in all of its clauses, whatever WITH leaves out."""
    aggregates: bool = False
    """Whether an aggregating function may stand here."""

    def nested(self, variables: dict[str, Type] | None = None, aggregates: bool = False) -> Scope:
        return Scope({**self.variables, **(variables or {})}, self.outer, aggregates)

    def outer_only(self) -> Scope:
        return Scope({name: self.variables[name] for name in self.outer}, self.outer)

    def look_up(self, name: str, where: ast.Tree) -> Type:
        if name not in self.variables:
            raise error(f"Variable `{name}` not defined", where)
        return self.variables[name]

    def declare(self, name: str, kinds: Type, where: ast.Tree) -> None:
        if name in self.variables:
            raise error(f"Variable `{name}` already declared", where)
        self.variables[name] = kinds

    def bind(self, name: str, kinds: Type, where: ast.Tree) -> None:
        """Declare a pattern's variable, or narrow the type of the one that it refers to."""
        known = self.variables.get(name, kinds)
        if not known & kinds:
            reason = f"`{name}` defined with conflicting type {describe(known)}"
            raise error(f"Type mismatch: {reason} (expected {describe(kinds)})", where)
        self.variables[name] = known & kinds
