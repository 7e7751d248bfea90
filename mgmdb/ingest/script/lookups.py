"""The MATCH clauses that only look up by key, and so need no snapshot."""

import itertools
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from functools import partial

from mgmdb.cypher import ast
from mgmdb.cypher.variables import aggregates_in
from mgmdb.engine.expressions.analysis import (
    conjunction,
    conjuncts_of,
    is_deterministic,
    mentioned_names,
)
from mgmdb.engine.functions import truth
from mgmdb.engine.planning.conditions import readings
from mgmdb.engine.planning.query_graph import declared_names
from mgmdb.ingest.script.chains import Chain
from mgmdb.ingest.script.reads import Formula, formula, needs_graph
from mgmdb.ingest.script.steps import Row, State, Step


class Lookup(Step):
    def __init__(
        self, clause: ast.Match, scope: Set[str], where: Sequence[Formula], most_rows: int | None
    ) -> None:
        self.offset = clause.offset
        self._optional, self._where, self._most_rows = clause.optional, where, most_rows
        known = {name for name in mentioned_names(clause) if name in scope}
        self._chains = []
        for pattern in clause.patterns:
            self._chains.append(chain := Chain(pattern, known))
            known.update(chain.new_names)
        self._nulls = dict.fromkeys(name for chain in self._chains for name in chain.new_names)

    def run(self, rows: list[Row], state: State) -> list[Row]:
        results = (result for row in rows for result in self._results(row, state))
        return list(itertools.islice(results, self._most_rows))

    def exists(self, row: Row, state: State) -> bool:
        return any(True for _ in self._results(row.copy(), state))

    def _results(self, row: Row, state: State) -> Iterator[Row]:
        # One iterator for each pattern that is under way; a clause may have thousands.
        pending, matched = [self._bindings(0, row, state)], False
        while pending:
            if next(pending[-1], None) is None:
                pending.pop()
            elif len(pending) < len(self._chains):
                pending.append(self._bindings(len(pending), row, state))
            elif all(truth(condition(row, state)) for condition in self._where):
                matched = True
                yield row.copy()
        if self._optional and not matched:
            yield row | self._nulls

    def _bindings(self, number: int, row: Row, state: State) -> Iterator[Row]:
        chain, builder = self._chains[number], state.builder
        for ids in chain.find(row, chain.wanted(row, state), builder):
            yield chain.bind(row, ids, builder)


def lookup(clause: ast.Clause, following: ast.Clause | None, scope: Set[str]) -> Lookup | None:
    """For a clause with at most one relationship, where a key or a variable pins each pattern.

    A lone node needs no key, since the builder knows the nodes of each label.
    """
    if not isinstance(clause, ast.Match):
        return None
    elements = [element for pattern in clause.patterns for element in pattern.elements]
    if len(elements) > len(clause.patterns) + 2 or not all(_is_plain(e, scope) for e in elements):
        return None
    unbound = {name for name in declared_names(clause) if name not in scope}
    conditions, patterns = conjuncts_of(clause.where), []
    for pattern in clause.patterns:
        keyed = [_with_keys(element, conditions, unbound) for element in pattern.elements]
        maps = [element.properties for element in keyed if element.properties]
        if pattern.selector or not all(_is_key(each, unbound) for each in maps):
            return None
        is_bound = any(e.variable is not None and e.variable not in unbound for e in keyed)
        if not (maps or is_bound or (len(elements) == 1 and clause.where is None)):
            return None
        patterns.append(replace(pattern, elements=tuple(keyed)))
        unbound.difference_update([pattern.variable, *(element.variable for element in keyed)])
    known = {name for name in mentioned_names(clause) if name in scope} | declared_names(clause)
    where = _where(conditions, known)
    if where is None:
        return None
    return Lookup(replace(clause, patterns=tuple(patterns)), scope, where, _limit(following))


def _where(conditions: Sequence[ast.Expression], scope: Set[str]) -> list[Formula] | None:
    """None if one needs a snapshot. `NOT (a)-[:T]->(b)` is one more look-up."""
    plain = [condition for condition in conditions if not needs_graph(condition)]
    formulas = [formula(conjunction(plain), scope)] if plain else []
    for condition in filter(needs_graph, conditions):
        wanted = True
        if isinstance(condition, ast.Unary) and condition.operator == "NOT":
            condition, wanted = condition.operand, False
        match condition:
            case ast.Subquery("EXISTS", ast.Query((ast.SingleQuery((clause,)),))) if (
                inner := lookup(clause, None, scope)
            ):
                formulas.append(partial(_has_outcome, inner, wanted))
            case _:
                return None
    return formulas


def _has_outcome(inner: Lookup, wanted: bool, row: Row, state: State) -> bool:
    return inner.exists(row, state) == wanted


def _is_plain(element: ast.Tree, scope: Set[str]) -> bool:
    if isinstance(element, ast.RelationshipPattern):
        if element.length is not None or element.variable in scope:
            return False
        names = element.types
    elif isinstance(element, ast.NodePattern):
        names = element.labels
    else:
        return False
    parts = names.walk() if names else ()
    return element.where is None and all(type(p) in (ast.LabelName, ast.LabelAnd) for p in parts)


def _is_key(value: ast.Expression, unbound: Set[str]) -> bool:
    """Whether it has one value before the search begins."""
    if isinstance(value, ast.MapLiteral) and len(set(value.keys)) < len(value.keys):
        return False
    is_known = unbound.isdisjoint(mentioned_names(value))
    return is_known and is_deterministic(value) and not needs_graph(value)


def _with_keys(
    element: ast.Tree, conditions: list[ast.Expression], unbound: Set[str]
) -> ast.NodePattern | ast.RelationshipPattern:
    """Move each `element.key = value` from `conditions` into the element's map."""
    assert isinstance(element, ast.NodePattern | ast.RelationshipPattern)
    entries = element.properties or ast.MapLiteral((), ())
    assert isinstance(entries, ast.MapLiteral)
    for condition in list(conditions) if element.variable in unbound else ():
        for subject, operator, value in readings(condition):
            if (
                operator == "="
                and isinstance(subject, ast.Property)
                and subject.subject == ast.Variable(element.variable or "")
                and subject.key not in entries.keys
                and _is_key(value, unbound)
            ):
                entries = ast.MapLiteral((*entries.keys, subject.key), (*entries.values, value))
                conditions.remove(condition)
                break
    return replace(element, properties=entries if entries.keys else None)


def _limit(clause: ast.Clause | None) -> int | None:
    """How many rows a clause looks at. Exports clean up with many a `WITH n LIMIT 20000`."""
    if not isinstance(clause, ast.Projection) or not isinstance(clause.limit, ast.Literal):
        return None
    if clause.distinct or clause.order or clause.skip or aggregates_in(clause):
        return None
    return clause.limit.value if type(clause.limit.value) is int else None
