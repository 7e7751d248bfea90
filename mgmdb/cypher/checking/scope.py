"""What is known at one place in a query."""

from __future__ import annotations

from dataclasses import dataclass, field

from mgmdb.context import checkpoint
from mgmdb.cypher import ast
from mgmdb.cypher.checking.static_types import Type, describe
from mgmdb.errors import CypherSyntaxError

_QUICK_TO_COPY = 1_000


def error(reason: str, tree: ast.Tree) -> CypherSyntaxError:
    return CypherSyntaxError(reason, tree.offset)


def shadowing(name: str, tree: ast.Tree) -> CypherSyntaxError:
    return error(f"The variable `{name}` shadows one of the outer scope: rename it", tree)


@dataclass(slots=True)
class Scope:
    variables: dict[str, Type] = field(default_factory=dict)
    outer: frozenset[str] = frozenset()
    """The variables that a subquery sees in all of its clauses, whatever WITH leaves out."""
    unlisted: frozenset[str] = frozenset()
    """Those of `outer` that the latest WITH did not name, and so `*` leaves out."""
    protected: frozenset[str] = frozenset()
    """Those of `outer` that not even a comprehension may shadow."""
    aggregates: bool = False
    """Whether an aggregating function may stand here."""

    def nested(self, variables: dict[str, Type] | None = None, aggregates: bool = False) -> Scope:
        if len(self.variables) > _QUICK_TO_COPY:
            checkpoint()
        variables = {**self.variables, **(variables or {})}
        return Scope(variables, self.outer, self.unlisted, self.protected, aggregates)

    def with_locals(self, variables: dict[str, Type], where: ast.Tree) -> Scope:
        for name in self.protected.intersection(variables):
            raise shadowing(name, where)
        return self.nested(variables)

    def project(self, columns: dict[str, Type]) -> None:
        self.variables = {name: self.variables[name] for name in self.outer} | columns
        self.unlisted = self.outer.difference(columns)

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
