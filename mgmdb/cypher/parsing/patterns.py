"""Patterns and label expressions."""

from dataclasses import replace

from mgmdb.cypher import ast
from mgmdb.cypher.generated.CypherParser import CypherParser as P
from mgmdb.cypher.limits import tick
from mgmdb.cypher.parsing.builder import Builder
from mgmdb.cypher.parsing.recognizer import Rule
from mgmdb.cypher.parsing.tokens import Tokens

Element = ast.NodePattern | ast.RelationshipPattern | ast.GroupPattern

_NODE, _RELATIONSHIP = P.NodePatternContext, P.RelationshipPatternContext
_DIRECTIONS = (
    (ast.Direction.BOTH, ast.Direction.OUTGOING),
    (ast.Direction.INCOMING, ast.Direction.BOTH),
)
"""By whether there is an arrow head on the left, and on the right."""


class PatternBuilder(Builder):
    def __init__(self, tokens: Tokens) -> None:
        super().__init__(tokens)
        # One clause may write `:A:B`, or `IS` and the operators `& | ! %`, but not both.
        self.colon_conjunction: Rule | None = None
        self.has_label_operators = False
        self.relationship_names: set[str] = set()

    def patterns(self, rule: Rule) -> tuple[ast.PathPattern, ...]:
        parts = tuple([self.pattern_part(part) for part in rule.children])
        if len(parts) > 1:
            for part in rule.children:
                if part.selection and self.selector(part.selection):
                    raise self.error("A pattern with a selector must be alone in its clause", part)
        return parts

    def pattern_part(self, rule: Rule) -> ast.PathPattern:
        variable = rule.variable and self.names[rule.variable]
        if rule.shortest is None:
            selector = rule.selection and self.selector(rule.selection)
            elements = self.elements(rule.element)
            return ast.PathPattern(variable, elements, selector, offset=self.offsets[rule.start])
        if rule.selection is not None:
            raise self.error("shortestPath cannot be mixed with a path selector", rule)
        return self.shortest_path(rule.shortest, variable)

    def shortest_path(self, rule: Rule, variable: str | None) -> ast.PathPattern:
        single = self.types[rule.start] == P.SHORTESTPATH
        kind = ast.SelectorKind.SHORTEST_PATH if single else ast.SelectorKind.ALL_SHORTEST_PATHS
        # Its relationship variable is always a list, with or without a `*`.
        elements = tuple(
            replace(element, length=ast.Repetition(1, 1))
            if isinstance(element, ast.RelationshipPattern) and element.length is None
            else element
            for element in self.elements(rule.element)
        )
        return ast.PathPattern(variable, elements, ast.Selector(kind), offset=self.at(rule))

    def selector(self, rule: Rule) -> ast.Selector | None:
        words = self.types[rule.start : rule.stop + 1]
        count = 1 if rule.number is None else self.count(rule.number)
        if count == 0:
            raise self.error("The count of a path selector must be greater than 0", rule)
        if P.SHORTEST not in words:
            kind = ast.SelectorKind.ANY if words[0] == P.ANY else None
        elif words[0] == P.ALL or words[-1] in (P.GROUP, P.GROUPS):
            kind = ast.SelectorKind.SHORTEST_GROUPS
        else:
            kind = ast.SelectorKind.SHORTEST
        return kind and ast.Selector(kind, count, offset=self.at(rule))

    def elements(self, rule: Rule) -> tuple[Element, ...]:
        elements: list[Element] = []
        for child in rule.children:
            tick()
            kind = type(child)
            if kind is _NODE:
                elements.append(self.node(child))
            elif kind is _RELATIONSHIP:
                elements.append(self.relationship(child))
            elif kind is P.QuantifierContext:
                at = elements[-1].offset
                end = ast.NodePattern(None, offset=at)
                step = ast.PathPattern(None, (end, elements.pop(), end), offset=at)
                elements.append(ast.GroupPattern(step, None, self.quantifier(child), offset=at))
            else:
                elements.append(self.group(child))
        return tuple(elements)

    def group(self, rule: Rule) -> ast.GroupPattern:
        repetition = rule.repetition and self.quantifier(rule.repetition)
        pattern, where = self.pattern_part(rule.part), self.where(rule.condition)
        return ast.GroupPattern(pattern, where, repetition, offset=self.at(rule))

    def quantifier(self, rule: Rule) -> ast.Repetition:
        if rule.exactly is not None:
            least = self.count(rule.exactly)
            return ast.Repetition(least, least, offset=self.at(rule))
        least = self.count(rule.least) if rule.least else int(self.types[rule.start] == P.PLUS)
        return ast.Repetition(least, rule.most and self.count(rule.most), offset=self.at(rule))

    def node(self, rule: Rule) -> ast.NodePattern:
        return ast.NodePattern(
            rule.variable and self.names[rule.variable],
            (rule.label or rule.labels) and self.own_labels(rule, of_node=True),
            (rule.entries or rule.given) and self.properties(rule),
            rule.condition and self.where(rule.condition),
            offset=self.offsets[rule.start],
        )

    def relationship(self, rule: Rule) -> ast.RelationshipPattern:
        direction = _DIRECTIONS[rule.left is not None][rule.right is not None]
        variable = rule.variable and self.names[rule.variable]
        if variable is not None:
            self.relationship_names.add(variable)
        return ast.RelationshipPattern(
            variable,
            direction,
            (rule.label or rule.labels) and self.own_labels(rule, of_node=False),
            (rule.entries or rule.given) and self.properties(rule),
            rule.condition and self.where(rule.condition),
            rule.length and self.length(rule.length),
            offset=self.offsets[rule.start],
        )

    def properties(self, rule: Rule) -> ast.Expression:
        if rule.entries is not None:
            for key in rule.entries.keys:
                self.token_name(key)
            return self.map_literal(rule.entries)
        return self.parameter(rule.given)

    def length(self, rule: Rule) -> ast.Repetition:
        most = rule.least if rule.dots is None else rule.most
        least = 1 if rule.least is None else self.count(rule.least)
        return ast.Repetition(least, most and self.count(most), offset=self.at(rule))

    def own_labels(self, element: Rule, of_node: bool) -> ast.LabelExpression:
        if element.label is None:
            return self.labels(element.labels, of_node, None if of_node else element)
        if element.keyword is not None:
            self.has_label_operators = True
        return ast.LabelName(self.token_name(element.label), offset=self.offsets[element.label])

    def labels(self, rule: Rule, of_node: bool, relationship: Rule = None) -> ast.LabelExpression:
        """`relationship` is the pattern in which `rule` stands directly, if any."""
        if self.types[rule.start - 1] == P.IS:
            self.has_label_operators = True
        if rule.start == rule.stop:
            return self.label_term(rule.children[0], of_node)
        alternatives = [[self.label_term(rule.children[0], of_node)]]
        bar_and_colon = False
        for term in rule.children[1:]:
            operator = self.types[term.start - 1]
            if operator == P.COLON and self.types[term.start - 2] == P.BAR:
                if not bar_and_colon:
                    self.check_bar_and_colon(rule, relationship)
                operator, bar_and_colon = P.BAR, True
            if operator == P.COLON:
                if relationship is not None:
                    raise self.error("A relationship has one type: write `A|B` for either", term)
                self.colon_conjunction = rule
            elif of_node or operator != P.BAR:
                self.has_label_operators = True
            if operator == P.BAR:
                alternatives.append([])
            alternatives[-1].append(self.label_term(term, of_node))
        at = self.at(rule)
        operands = [
            terms[0] if len(terms) == 1 else ast.LabelAnd(tuple(terms), offset=at)
            for terms in alternatives
        ]
        return operands[0] if len(operands) == 1 else ast.LabelOr(tuple(operands), offset=at)

    def check_bar_and_colon(self, rule: Rule, owner: Rule) -> None:
        if (
            owner is None
            or any((owner.variable, owner.length, owner.entries, owner.given, owner.keyword))
            or {P.AMPERSAND, P.BANG, P.PERCENT} & set(self.types[rule.start : rule.stop + 1])
        ):
            raise self.error("Write `A|B` here, with no colon after the bar", rule)

    def label_term(self, rule: Rule, of_node: bool) -> ast.LabelExpression:
        tick()
        at = self.offsets[rule.start]
        term: ast.LabelExpression
        if rule.name is not None:
            term = ast.LabelName(self.token_name(rule.name), offset=self.offsets[rule.stop])
        elif rule.inner is not None:
            term = self.labels(rule.inner, of_node)
        elif rule.dynamic is not None:
            needs_all = rule.quantity is None or self.types[rule.quantity] == P.ALL
            term = ast.DynamicLabel(self.expression(rule.dynamic), needs_all, offset=at)
        else:
            term = ast.AnyLabel(offset=at)
            self.has_label_operators = True
        token = rule.start
        while self.types[token] == P.BANG:
            term = term.operand if isinstance(term, ast.LabelNot) else ast.LabelNot(term, offset=at)
            self.has_label_operators = True
            token += 1
            tick()
        return term
