"""The clauses that write."""

from mgmdb.cypher import ast
from mgmdb.cypher.ast import updated
from mgmdb.cypher.checking import static_types as t
from mgmdb.cypher.checking.patterns import PatternChecker
from mgmdb.cypher.checking.scope import Scope, error
from mgmdb.cypher.variables import free_variables


class WriteChecker(PatternChecker):
    def create(self, clause: ast.Create, scope: Scope) -> ast.Clause:
        patterns = []
        for pattern in clause.patterns:
            _check_no_self_reference(pattern, scope)
            patterns.append(self.new_path(pattern, scope, "CREATE"))
        return updated(clause, patterns=tuple(patterns))

    def merge(self, clause: ast.Merge, scope: Scope) -> ast.Clause:
        pattern = self.new_path(clause.pattern, scope, "MERGE")
        on_create = tuple(self.update(action, scope) for action in clause.on_create)
        on_match = tuple(self.update(action, scope) for action in clause.on_match)
        return updated(clause, pattern=pattern, on_create=on_create, on_match=on_match)

    def new_path(self, pattern: ast.PathPattern, scope: Scope, verb: str) -> ast.PathPattern:
        if pattern.selector is not None:
            raise error(f"{verb} cannot take a selector or shortestPath", pattern)
        for element in pattern.elements:
            if isinstance(element, ast.GroupPattern):
                raise error(f"{verb} cannot take a quantified or parenthesized pattern", element)
            if element.where is not None:
                raise error(f"{verb} cannot take a WHERE inside its pattern", element.where)
            if verb == "MERGE" and isinstance(element.properties, ast.Parameter):
                raise error("MERGE cannot take a parameter as a map", element.properties)
            if isinstance(element, ast.NodePattern):
                _declare_node(element, scope, alone=len(pattern.elements) == 1)
            else:
                _declare_relationship(element, scope, verb)
        checked = self.path(pattern, scope)
        if pattern.variable is not None:
            scope.declare(pattern.variable, t.PATH, pattern)
        return checked

    def update(self, clause: ast.Update, scope: Scope) -> ast.Clause:
        return clause.map_children(lambda change: self.change(change, scope))

    def change(self, change: ast.Change, scope: Scope) -> ast.Change:
        if isinstance(change, ast.SetLabels):
            self.expression(change.subject, scope, t.NODE)
            _check_plain_labels(change.labels)
            return updated(change, labels=self.labels(change.labels, scope))
        if isinstance(change, ast.SetProperties):
            self.expression(change.subject, scope, t.ENTITY)
            return updated(change, value=self.expression(change.value, scope, t.MAP_LIKE))
        assert isinstance(change, ast.SetProperty)
        subject = self.expression(change.subject, scope, t.ENTITY)
        key = self.expression(change.key, scope, t.STRING)
        return updated(change, subject=subject, key=key, value=self.expression(change.value, scope))

    def delete(self, clause: ast.Delete, scope: Scope) -> ast.Clause:
        return updated(clause, targets=self.several(clause.targets, scope, t.ENTITY | t.PATH)[0])


def _check_no_self_reference(pattern: ast.PathPattern, scope: Scope) -> None:
    elements = [part for part in pattern.elements if not isinstance(part, ast.GroupPattern)]
    new = {element.variable for element in elements if element.variable not in scope.variables}
    for element in elements if new - {None} else ():
        if element.properties is not None:
            for name in free_variables(element.properties) & new:
                raise error(f"A pattern that creates `{name}` cannot also read it", element)


def _declare_node(node: ast.NodePattern, scope: Scope, alone: bool) -> None:
    if node.labels is not None:
        _check_plain_labels(node.labels)
    if node.variable is None:
        return
    if alone or node.labels is not None or node.properties is not None:
        scope.declare(node.variable, t.NODE, node)
    else:
        scope.bind(node.variable, t.NODE, node)


def _declare_relationship(relationship: ast.RelationshipPattern, scope: Scope, verb: str) -> None:
    if not isinstance(relationship.types, ast.LabelName | ast.DynamicLabel):
        raise error(f"Exactly one relationship type must be specified for {verb}", relationship)
    _check_plain_labels(relationship.types)
    if relationship.length is not None:
        raise error(f"Variable length relationships cannot be used in {verb}", relationship)
    if verb == "CREATE" and relationship.direction is ast.Direction.BOTH:
        raise error("Only directed relationships are supported in CREATE", relationship)
    if relationship.variable is not None:
        scope.declare(relationship.variable, t.RELATIONSHIP, relationship)


def _check_plain_labels(labels: ast.LabelExpression) -> None:
    if isinstance(labels, ast.LabelAnd):
        for operand in labels.operands:
            _check_plain_labels(operand)
    elif not (type(labels) is ast.LabelName or getattr(labels, "needs_all", False)):
        raise error("A write takes plain labels, with no `|`, `!`, `%` or `$any`", labels)
