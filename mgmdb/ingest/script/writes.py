"""CREATE, MERGE, SET, REMOVE and DELETE."""

import math
from collections.abc import Iterator, Sequence, Set
from itertools import groupby
from typing import Any

from mgmdb.cypher import ast, free_variables
from mgmdb.errors import (
    CypherArgumentError,
    CypherSemanticError,
    CypherTypeError,
    UnsupportedError,
)
from mgmdb.ingest.report import shown
from mgmdb.ingest.script.builder import check_names
from mgmdb.ingest.script.chains import Chain, Wanted, map_formula, names_formula
from mgmdb.ingest.script.reads import formula
from mgmdb.ingest.script.steps import Row, State, Step, run_steps
from mgmdb.values import Entity, Node, Path, type_name


class Create(Step):
    """One path of a CREATE."""

    def __init__(self, pattern: ast.PathPattern, scope: set[str]) -> None:
        self.offset = pattern.offset
        self._chain = Chain(pattern, scope)
        scope.update(self._chain.new_names)

    def run(self, rows: list[Row], state: State) -> list[Row]:
        chain, builder = self._chain, state.builder
        # A subquery in a property sees nothing of what the clause creates.
        all_wanted = [chain.wanted(row, state) for row in rows]
        for row, wanted in zip(rows, all_wanted, strict=True):
            chain.bind(row, chain.create(row, wanted, builder), builder)
        return rows


class Merge(Step):
    def __init__(self, clause: ast.Merge, scope: set[str]) -> None:
        self.offset = clause.offset
        self._chain = Chain(clause.pattern, scope)
        parts = [part for element in clause.pattern.elements for part in element.children()]
        if own := set().union(*map(free_variables, parts)).intersection(self._chain.new_names):
            raise UnsupportedError(f"MERGE cannot read `{min(own)}` in the pattern that binds it.")
        scope.update(self._chain.new_names)
        self._on_create = [step for each in clause.on_create for step in changes(each, scope)]
        self._on_match = [step for each in clause.on_match for step in changes(each, scope)]

    def run(self, rows: list[Row], state: State) -> list[Row]:
        chain, builder = self._chain, state.builder
        results: list[Row] = []
        for row in rows:
            state.offset = self.offset
            wanted = chain.wanted(row, state)
            found, steps = list(chain.find(row, wanted, builder)), self._on_match
            if not found:
                _check_mergeable(wanted)
                found, steps = [chain.create(row, wanted, builder)], self._on_create
            for ids in found:
                result = chain.bind(row.copy() if len(found) > 1 else row, ids, builder)
                results += run_steps(steps, [result], state)
        return results


def _check_mergeable(wanted: Sequence[Wanted]) -> None:
    for place, (_, properties) in enumerate(wanted):
        for key, value in properties.items():
            if value is None or (type(value) is float and math.isnan(value)):
                raise CypherSemanticError(
                    f"Cannot merge a {'relationship' if place % 2 else 'node'} because of "
                    f"{'null' if value is None else 'NaN'} property value for {shown(key)}."
                )


def changes(clause: ast.Update, scope: Set[str]) -> Iterator[Step]:
    """As in Neo4j, neighbours that set fixed keys of one entity all read its old values."""
    for _, group in groupby(clause.changes, _group_of):
        first, *others = group
        if isinstance(first, ast.SetLabels):
            yield _SetLabels(first, scope)
        elif isinstance(first, ast.SetProperties):
            yield _SetMap(first, scope)
        else:
            yield _SetKeys([first, *others], scope)


def _group_of(change: ast.Change) -> object:
    is_fixed = isinstance(change, ast.SetProperty) and isinstance(change.key, ast.Literal)
    return change.subject if is_fixed and isinstance(change, ast.SetProperty) else object()


class _Change(Step):
    def __init__(self, change: Any, scope: Set[str]) -> None:
        self.offset = change.offset
        self._subject = formula(change.subject, scope)

    def run(self, rows: list[Row], state: State) -> list[Row]:
        for row in rows:
            if (subject := self._subject(row, state)) is not None:
                self._apply(subject, row, state)
        return rows

    def _apply(self, subject: Any, row: Row, state: State) -> None:
        raise NotImplementedError


def _entity(value: Any) -> Entity:
    if not isinstance(value, Entity):
        reason = f"Only a node or a relationship has properties to set, not a {type_name(value)}."
        raise CypherArgumentError(reason)
    return value


class _SetKeys(_Change):
    def __init__(self, items: Sequence[Any], scope: Set[str]) -> None:
        super().__init__(items[0], scope)
        self._entries = [(formula(item.key, scope), formula(item.value, scope)) for item in items]

    def _apply(self, subject: Any, row: Row, state: State) -> None:
        entity, properties = _entity(subject), {}
        for key_of, value_of in self._entries:
            key = key_of(row, state)
            if type(key) is not str:
                raise CypherTypeError(f"A key must be a string, but got {type_name(key)}.")
            properties[key] = value_of(row, state)
        check_names(properties)
        state.builder.set_properties(entity, properties)


class _SetMap(_Change):
    def __init__(self, change: ast.SetProperties, scope: Set[str]) -> None:
        super().__init__(change, scope)
        self._properties, self._replaces = map_formula(change.value, scope), change.replace

    def _apply(self, subject: Any, row: Row, state: State) -> None:
        entity, properties = _entity(subject), self._properties(row, state)
        if self._replaces and state.builder.is_alive(entity):
            properties = dict.fromkeys(entity.keys()) | properties
        state.builder.set_properties(entity, properties)


class _SetLabels(_Change):
    def __init__(self, change: ast.SetLabels, scope: Set[str]) -> None:
        super().__init__(change, scope)
        self._labels, self._removes = names_formula(change.labels, scope), change.remove

    def _apply(self, subject: Any, row: Row, state: State) -> None:
        if type(subject) is not Node:
            raise CypherTypeError(f"Only a node has labels, not a {type_name(subject)}.")
        state.builder.set_labels(subject, self._labels(row, state), self._removes)


class Delete(Step):
    def __init__(self, clause: ast.Delete, scope: Set[str]) -> None:
        self.offset = clause.offset
        self._targets = [formula(target, scope) for target in clause.targets]
        self._detach = clause.detach

    def run(self, rows: list[Row], state: State) -> list[Row]:
        for target in [target(row, state) for target in self._targets for row in rows]:
            for entity in _entities(target):
                state.builder.delete(entity, self._detach)
        return rows


def _entities(target: Any) -> Sequence[Entity]:
    if isinstance(target, Path):
        return [*target.relationships, *target.nodes]
    if target is not None and not isinstance(target, Entity):
        reason = f"DELETE takes a node, a relationship or a path, but got {type_name(target)}."
        raise CypherTypeError(reason)
    return [] if target is None else [target]
