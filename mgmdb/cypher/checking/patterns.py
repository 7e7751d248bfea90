"""Patterns that are matched: their shape, their variables, and the conditions inside them."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from mgmdb.cypher import ast
from mgmdb.cypher.ast import updated
from mgmdb.cypher.checking import static_types as t
from mgmdb.cypher.checking.expressions import CONDITION, ExpressionChecker
from mgmdb.cypher.checking.scope import Scope, error
from mgmdb.cypher.limits import tick
from mgmdb.cypher.variables import free_variables

Entity = ast.NodePattern | ast.RelationshipPattern
Element = Entity | ast.GroupPattern

_SHORTEST_PATH_FUNCTIONS = (ast.SelectorKind.SHORTEST_PATH, ast.SelectorKind.ALL_SHORTEST_PATHS)


class PatternChecker(ExpressionChecker):
    def match(self, clause: ast.Match, scope: Scope) -> ast.Match:
        self.findings.matches = True
        _check_shapes(clause, scope)
        # A condition anywhere in the clause may name a variable that comes later in it.
        for pattern in clause.patterns:
            _declare(pattern, scope)
        for pattern in clause.patterns:
            if pattern.variable is not None:
                scope.declare(pattern.variable, t.PATH, pattern)
        patterns = tuple([self.path(pattern, scope) for pattern in clause.patterns])
        where = self.optional(clause.where, scope, CONDITION)
        for hint in clause.hints:
            _check_hint(hint, clause, scope)
        return updated(clause, patterns=patterns, where=where, hints=())

    def path(self, pattern: ast.PathPattern, scope: Scope) -> ast.PathPattern:
        if pattern.selector is not None:
            self.selectors.append(pattern.selector)
        tick()
        elements, changed = [], False
        element: Any
        for written in pattern.elements:
            element = written
            if type(element) is ast.GroupPattern:
                element = self.group(element, scope)
            else:
                if type(element) is ast.NodePattern:
                    labels, mentions = element.labels, self.findings.labels
                else:
                    labels, mentions = element.types, self.findings.types
                if type(labels) is ast.LabelName:
                    mentions.append((labels.name, labels))
                elif labels is not None:
                    element = self.with_labels_checked(element, labels, scope)
                if element.properties is not None or element.where is not None:
                    element = self.with_conditions_checked(element, scope)
            elements.append(element)
            if element is not written:
                changed = True
        return updated(pattern, elements=tuple(elements)) if changed else pattern

    def group(self, group: ast.GroupPattern, scope: Scope) -> ast.GroupPattern:
        if group.repetition is not None:
            scope = scope.nested(dict(_variables(group.pattern)))
        where = self.optional(group.where, scope, CONDITION)
        return updated(group, pattern=self.path(group.pattern, scope), where=where)

    def with_labels_checked(
        self, element: Entity, labels: ast.LabelExpression, scope: Scope
    ) -> Entity:
        of_node = isinstance(element, ast.NodePattern)
        self.findings.mention_labels(labels, of_node=of_node)
        return updated(element, **{"labels" if of_node else "types": self.labels(labels, scope)})

    def with_conditions_checked(self, element: Entity, scope: Scope) -> Entity:
        if isinstance(element.properties, ast.MapLiteral):
            for key in element.properties.keys:
                self.findings.mention_key(key, element.properties)
        properties = self.optional(element.properties, scope, t.MAP_LIKE)
        where = self.optional(element.where, scope, CONDITION)
        return updated(element, properties=properties, where=where)


def forbid_mixed_selectors(selectors: list[ast.Selector], clause: ast.Clause) -> None:
    """`selectors` are those of one clause, with its subqueries."""
    if len({selector.kind in _SHORTEST_PATH_FUNCTIONS for selector in selectors}) > 1:
        raise error("One clause cannot hold both shortestPath and a path selector", clause)


def flattened(pattern: ast.PathPattern) -> Iterator[Element]:
    """Every element, those inside groups included."""
    for element in pattern.elements:
        tick()
        yield element
        if isinstance(element, ast.GroupPattern):
            yield from flattened(element.pattern)


def _variables(pattern: ast.PathPattern) -> Iterator[tuple[str, t.Type]]:
    for element in flattened(pattern):
        if not isinstance(element, ast.GroupPattern) and element.variable is not None:
            yield element.variable, _type_of(element)


def _type_of(element: Entity) -> t.Type:
    if isinstance(element, ast.NodePattern):
        return t.NODE
    return t.RELATIONSHIP if element.length is None else t.list_of(t.RELATIONSHIP)


def _declare(pattern: ast.PathPattern, scope: Scope) -> None:
    for element in pattern.elements:
        if isinstance(element, ast.NodePattern):
            if element.variable is not None and scope.variables.get(element.variable) != t.NODE:
                scope.bind(element.variable, t.NODE, element)
        elif isinstance(element, ast.RelationshipPattern):
            if element.variable is not None:
                scope.bind(element.variable, _type_of(element), element)
        elif element.repetition is None:
            _declare(element.pattern, scope)
            if element.pattern.variable is not None:
                scope.declare(element.pattern.variable, t.PATH, element.pattern)
        else:
            once = Scope()
            _declare(element.pattern, once)
            for name, kinds in once.variables.items():
                if name in scope.variables:
                    reason = f"`{name}` is bound both inside and outside a quantified path pattern"
                    raise error(reason, element)
                scope.variables[name] = t.list_of(kinds)


def _check_shapes(clause: ast.Match, scope: Scope) -> None:
    quantified = None
    paths: set[str] = set()
    for pattern in clause.patterns:
        tick()
        if pattern.variable is not None:
            paths.add(pattern.variable)
        if _is_bare_chain(pattern):
            continue
        for element in flattened(pattern):
            if isinstance(element, ast.GroupPattern):
                quantified = element.repetition or quantified
                _check_group(element, pattern)
            elif isinstance(element.properties, ast.Parameter):
                reason = "A parameter cannot be a pattern's map here: write `{id: $map.id}`"
                raise error(reason, element.properties)
            elif isinstance(element, ast.RelationshipPattern) and element.length is not None:
                _check_variable_length(element)
        _check_neighbours(pattern)
        if not _has_node(pattern):
            raise error("A path pattern must match at least one node", pattern)
        if pattern.selector is not None and pattern.selector.kind in _SHORTEST_PATH_FUNCTIONS:
            _check_shortest_path(pattern, pattern.selector.kind.value, clause, scope)
    if paths:
        for pattern in clause.patterns:
            _check_no_path_inside(pattern, paths)
    if quantified is not None:
        _forbid_variable_length(clause)


def _is_bare_chain(pattern: ast.PathPattern) -> bool:
    """Whether it is nodes with single relationships between them, where no shape can be wrong."""
    expected: Any = ast.NodePattern
    element: Any
    for element in pattern.elements:
        if type(element) is not expected or type(element.properties) is ast.Parameter:
            return False
        if expected is ast.NodePattern:
            expected = ast.RelationshipPattern
        elif element.length is None:
            expected = ast.NodePattern
        else:
            return False
    return pattern.selector is None


def _check_no_path_inside(pattern: ast.PathPattern, paths: set[str]) -> None:
    """Groups and selected paths are matched before the clause's paths are put together."""
    selects = pattern.selector is not None and pattern.selector.kind not in _SHORTEST_PATH_FUNCTIONS
    for element in pattern.elements:
        if selects or isinstance(element, ast.GroupPattern):
            for name in free_variables(element) & paths:
                raise error(f"The path `{name}` is known only to the clause's own WHERE", element)


def _forbid_variable_length(tree: ast.Tree) -> None:
    if isinstance(tree, ast.RelationshipPattern) and tree.length is not None:
        raise error("One clause cannot mix `-[*]-` with quantified path patterns", tree)
    if not isinstance(tree, ast.Subquery):
        for child in tree.children():
            _forbid_variable_length(child)


def _check_variable_length(relationship: ast.RelationshipPattern) -> None:
    if relationship.where is not None:
        raise error("A variable-length relationship cannot hold a WHERE", relationship.where)
    if relationship.types is not None and not _is_list_of_types(relationship.types):
        reason = "A variable-length relationship takes only types that `|` separates"
        raise error(reason, relationship.types)


def _is_list_of_types(types: ast.LabelExpression) -> bool:
    if isinstance(types, ast.LabelOr):
        return all(map(_is_list_of_types, types.operands))
    return isinstance(types, ast.LabelName | ast.DynamicLabel)


def _check_group(group: ast.GroupPattern, whole: ast.PathPattern) -> None:
    inner, repetition = group.pattern, group.repetition
    _check_neighbours(inner)
    if inner.selector is not None:
        raise error("A selector or shortestPath cannot stand inside parentheses", inner)
    if inner.variable is not None and (
        repetition or not whole.selector or whole.elements != (group,)
    ):
        raise error("A path in parentheses can be named only right under a selector", inner)
    if repetition is None:
        return
    if repetition.most == 0 or repetition.least > (repetition.most or repetition.least):
        raise error(
            "A quantifier's upper bound must be at least 1, and its lower bound", repetition
        )
    elements = list(flattened(inner))
    if any(isinstance(element, ast.GroupPattern) and element.repetition for element in elements):
        raise error("Quantified path patterns cannot be nested", group)
    if not any(isinstance(element, ast.RelationshipPattern) for element in elements):
        raise error("A quantified path pattern needs at least one relationship", group)


def _check_neighbours(pattern: ast.PathPattern) -> None:
    for left, right in pairwise(pattern.elements):
        if type(left) is ast.RelationshipPattern or type(right) is ast.RelationshipPattern:
            continue
        if not any(
            isinstance(side, ast.GroupPattern) and side.repetition for side in (left, right)
        ):
            raise error("Only a quantified pattern can stand right beside another", right)


def _has_node(pattern: ast.PathPattern) -> bool:
    return any(
        not isinstance(element, ast.GroupPattern)
        or (element.repetition.least > 0 if element.repetition else _has_node(element.pattern))
        for element in pattern.elements
    )


def _check_shortest_path(
    pattern: ast.PathPattern, function: str, clause: ast.Match, scope: Scope
) -> None:
    step = pattern.elements[1] if len(pattern.elements) == 3 else None
    if not isinstance(step, ast.RelationshipPattern):
        raise error(f"{function}(...) requires a pattern of a single relationship", pattern)
    if step.length is not None and step.length.least > 1:
        raise error(f"{function}(...) takes a minimal length of 0 or 1 only", step.length)
    if step.properties is not None:
        raise error(f"{function}(...) cannot hold a relationship's properties", step.properties)
    names = [name for other in clause.patterns for name, _ in _variables(other)]
    if step.variable is not None and [*scope.variables, *names].count(step.variable) > 1:
        raise error(f"Bound relationships are not allowed in {function}(...)", step)


def _check_hint(hint: ast.Hint, clause: ast.Match, scope: Scope) -> None:
    for name in hint.variables:
        if not scope.look_up(name, hint) & (t.NODE if hint.label is None else t.ENTITY):
            raise error(f"A hint cannot apply to `{name}`, which is not a node", hint)
    if hint.label is None:
        return
    for tree in clause.walk():
        if isinstance(tree, ast.NodePattern | ast.RelationshipPattern):
            applies = tree.variable in hint.variables
        else:
            applies = isinstance(tree, ast.HasLabels) and free_variables(tree) == {*hint.variables}
        if applies and ast.LabelName(hint.label) in tree.walk():
            return
    raise error(f"Cannot use the hint: the clause does not ask for `{hint.label}` there", hint)
