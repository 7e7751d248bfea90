"""Expressions."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from mgmdb.cypher import ast
from mgmdb.cypher.generated.CypherParser import CypherParser as P
from mgmdb.cypher.limits import MOST_NESTED_EXPRESSIONS, tick, too_deep
from mgmdb.cypher.parsing.literals import number_value, string_value
from mgmdb.cypher.parsing.operators import LEVEL_OF_BINARY, Level, Operator, apply_precedence
from mgmdb.cypher.parsing.patterns import PatternBuilder
from mgmdb.cypher.parsing.recognizer import Rule
from mgmdb.cypher.parsing.type_names import type_union
from mgmdb.cypher.signatures import AGGREGATES

_CONSTANTS = {
    P.TRUE: True,
    P.FALSE: False,
    P.NULL: None,
    P.INF: math.inf,
    P.INFINITY: math.inf,
    P.NAN: math.nan,
}
_NO_LABELS_AFTER_IS = (P.NOT, P.NULL, P.TYPED, P.NORMALIZED, P.NFC, P.NFD, P.NFKC, P.NFKD)


class ExpressionBuilder(PatternBuilder):
    def expression(self, rule: Rule) -> ast.Expression:
        if len(rule.children) == 1:
            return self.operand(rule.children[0])
        return self.operator_run(rule.children)

    def operator_run(self, rules: list[Rule]) -> ast.Expression:
        run: list[Any] = []
        for rule in rules:
            kind = type(rule)
            if kind is P.OperandContext:
                negative = self.is_negative_number(rule, run[-1] if run else None)
                if negative:
                    run.pop()
                run.append(self.operand(rule, negative))
                continue
            tick()
            text, at = self.words(rule), self.at(rule)
            if kind is P.BinaryOperatorContext:
                run.append(Operator(text, LEVEL_OF_BINARY[self.known_operator(text, rule)], at))
            elif kind is P.PrefixOperatorContext:
                run.append(Operator(text, Level.NOT if text == "NOT" else Level.SIGN, at))
            elif rule.labels is not None and isinstance(run[-1], ast.Expression):
                if self.types[rule.labels.start] in _NO_LABELS_AFTER_IS:
                    raise self.error("Expected NULL, NORMALIZED or a type after IS", rule.labels)
                run.append(self.has_labels(run.pop(), rule))
            else:
                run.append(Operator(text, Level.PREDICATE, at, partial(self.predicate, rule)))
        return apply_precedence(run, self.repeat)

    def is_negative_number(self, rule: Rule, before: Any) -> bool:
        return (
            self.types[rule.start] in (P.NUMBER, P.INF, P.INFINITY)
            and rule.literal is not None
            and isinstance(before, Operator)
            and (before.level, before.text) == (Level.SIGN, "-")
        )

    def known_operator(self, text: str, rule: Rule) -> str:
        if text == "!=":
            raise self.error("Unknown operator '!=': inequality is written '<>'", rule)
        return text

    def predicate(self, rule: Rule, operand: ast.Expression) -> ast.Expression:
        at = self.at(rule)
        test: ast.Expression
        if rule.labels is not None:
            raise self.error("A label expression cannot stand here", rule)
        if rule.types is not None:
            test = ast.IsTyped(operand, type_union(self, rule.types), offset=at)
        elif rule.normalized is not None:
            form = "NFC" if rule.form is None else self.words(rule.form)
            test = ast.Unary(f"IS {form} NORMALIZED", operand, offset=at)
        else:
            return ast.Unary(self.words(rule), operand, offset=at)
        return test if rule.negated is None else ast.Unary("NOT", test, offset=at)

    def operand(self, rule: Rule, negative: bool = False) -> ast.Expression:
        tick()
        suffixes = iter(rule.children)
        if rule.literal is not None:
            result = self.literal(rule.literal, negative)
        elif rule.variable is not None:
            result = self.variable(rule.variable)
        else:
            atom = next(suffixes)
            result = _ATOMS[type(atom)](self, atom)
        if len(rule.children) > MOST_NESTED_EXPRESSIONS:
            raise too_deep(self.at(rule), f"{MOST_NESTED_EXPRESSIONS} levels of expressions")
        for suffix in suffixes:
            at = self.at(suffix)
            if type(suffix) is P.PropertyLookupContext:
                result = ast.Property(result, self.token_name(suffix.key), offset=at)
            elif type(suffix) is P.LabelPredicateContext:
                result = self.has_labels(result, suffix)
            elif suffix.dots is None:
                result = ast.Subscript(result, self.expression(suffix.first), offset=at)
            else:
                start, stop = self.optional(suffix.first), self.optional(suffix.last)
                result = ast.Slice(result, start, stop, offset=at)
        return result

    def has_labels(self, subject: ast.Expression, rule: Rule) -> ast.Expression:
        of_node = not (type(subject) is ast.Variable and subject.name in self.relationship_names)
        return ast.HasLabels(subject, self.labels(rule.labels, of_node), offset=self.at(rule))

    def literal(self, token: int, negative: bool) -> ast.Expression:
        token_type, at = self.types[token], self.offsets[token - negative]
        if token_type == P.NUMBER:
            return ast.Literal(number_value(self.texts[token], at, negative), offset=at)
        if token_type == P.STRING_LITERAL:
            return ast.Literal(string_value(self.texts[token]), offset=at)
        return ast.Literal(-math.inf if negative else _CONSTANTS[token_type], offset=at)

    def variable(self, token: int) -> ast.Expression:
        tick()
        return ast.Variable(self.name(token), offset=self.offsets[token])

    def parenthesized(self, rule: Rule) -> ast.Expression:
        return self.expression(rule.inner)

    def map_literal(self, rule: Rule) -> ast.MapLiteral:
        keys = tuple([self.name(key) for key in rule.keys])
        return ast.MapLiteral(keys, self.expressions(rule.values), offset=self.at(rule))

    def map_projection(self, rule: Rule) -> ast.Expression:
        subject = self.variable(rule.variable)
        selectors = [item for item in rule.items if item.key is not None]
        values: list[ast.Expression] = []
        for item in selectors:
            if item.dot is not None:
                values.append(
                    ast.Property(subject, self.token_name(item.key), offset=self.at(item))
                )
            else:
                values.append(self.optional(item.value) or self.variable(item.key))
        keys = tuple(self.name(item.key) for item in selectors)
        entries = ast.MapLiteral(keys, tuple(values), offset=subject.offset)
        has_star = len(selectors) < len(rule.items)
        return ast.MapProjection(subject, has_star, entries, offset=subject.offset)

    def list_expression(self, rule: Rule) -> ast.Expression:
        at = self.at(rule)
        if len(rule.items) != 1:
            return ast.ListLiteral(self.expressions(rule.items), offset=at)
        head, *rest = rule.items[0].children
        named = type(head) is P.OperandContext and head.start == head.stop and bool(rest)
        named = named and self.types[head.start] not in (P.NUMBER, P.STRING_LITERAL)
        if named and self.types[head.stop + 1] == P.IN:
            source = self.operator_run(rest[1:])
            where, result = self.where(rule.condition), self.optional(rule.result)
            return ast.ListComprehension(self.name(head.start), source, where, result, offset=at)
        if rule.condition is None and rule.result is None:
            return ast.ListLiteral(self.expressions(rule.items), offset=at)
        variable = None
        if named and self.types[head.stop + 1] == P.EQUAL:
            variable, (head, *rest) = self.name(head.start), rest[1:]
        shape = [type(child) for child in head.children]
        if rest or rule.result is None or shape != [P.RelationshipsPatternContext]:
            reason = "Expected `[x IN list WHERE ... | ...]` or `[pattern WHERE ... | ...]`"
            raise self.error(reason, rule)
        pattern = ast.PathPattern(variable, self.elements(head.children[0]), offset=at)
        where = self.where(rule.condition)
        return ast.PatternComprehension(pattern, where, self.expression(rule.result), offset=at)

    def case(self, rule: Rule) -> ast.Expression:
        if rule.subject is None:
            branches = rule.alternatives
            conditions = [self.expression(branch.condition) for branch in branches]
        else:
            branches, subject, conditions = rule.comparisons, self.expression(rule.subject), []
            self.repeat(subject, sum(len(branch.tests) for branch in branches) - 1)
            for branch in branches:
                tests = tuple(self.case_test(subject, test) for test in branch.tests)
                either = ast.Logical("OR", tests, offset=self.at(branch))
                conditions.append(tests[0] if len(tests) == 1 else either)
        results = self.expressions([branch.result for branch in branches])
        default = self.optional(rule.otherwise)
        return ast.Case(tuple(conditions), results, default, offset=self.at(rule))

    def case_test(self, subject: ast.Expression, rule: Rule) -> ast.Expression:
        tick()
        if rule.test is not None:
            return self.predicate(rule.test, subject)
        if rule.value is not None:
            return ast.Binary("=", subject, self.expression(rule.value), offset=self.at(rule))
        operator = " ".join(map(self.word, range(rule.start, rule.right.start)))
        right = self.expression(rule.right)
        return ast.Binary(self.known_operator(operator, rule), subject, right, offset=self.at(rule))

    def subquery(self, rule: Rule) -> ast.Expression:
        at = self.at(rule)
        if rule.query is not None:
            query = self.query(rule.query, rule)
        else:
            match = ast.Match(self.patterns(rule.patterns), self.where(rule.condition), offset=at)
            query = ast.Query((ast.SingleQuery((match,), offset=at),), offset=at)
        return ast.Subquery(self.word(rule.start), query, offset=at)

    def count_star(self, rule: Rule) -> ast.Expression:
        return ast.Aggregate("count", (), offset=self.at(rule))

    def quantifier_expression(self, rule: Rule) -> ast.Expression:
        kind, variable = self.texts[rule.start].lower(), self.name(rule.variable)
        source, where = self.expression(rule.source), self.expression(rule.condition.body)
        return ast.Quantifier(kind, variable, source, where, offset=self.at(rule))

    def reduce(self, rule: Rule) -> ast.Expression:
        initial, source, step = self.expressions([rule.initial, rule.source, rule.step])
        accumulator, variable = self.name(rule.accumulator), self.name(rule.variable)
        return ast.Reduce(accumulator, initial, variable, source, step, offset=self.at(rule))

    def normalize(self, rule: Rule) -> ast.Expression:
        form = ast.Literal("NFC" if rule.form is None else self.words(rule.form))
        arguments = (self.expression(rule.value), form)
        return ast.FunctionCall("normalize", arguments, offset=self.at(rule))

    def trim(self, rule: Rule) -> ast.Expression:
        """`trim(LEADING x FROM y)` is `trim('LEADING', x, y)`, as in Neo4j."""
        arguments = self.expressions(rule.children)
        if rule.source is not None:
            side = "BOTH" if rule.side is None else self.word(rule.side)
            arguments = (ast.Literal(side), *arguments)
        return ast.FunctionCall("trim", arguments, offset=self.at(rule))

    def shortest_path_expression(self, rule: Rule) -> ast.Expression:
        return ast.ShortestPathExpression(self.shortest_path(rule, None), offset=self.at(rule))

    def pattern_predicate(self, rule: Rule) -> ast.Expression:
        at = self.at(rule)
        return ast.PatternPredicate(
            ast.PathPattern(None, self.elements(rule), offset=at), offset=at
        )

    def function_call(self, rule: Rule) -> ast.Expression:
        name = self.dotted_name(rule.name).lower()
        if name == "count" and not rule.arguments:
            raise self.error("count() needs an argument, or `*` to count rows", rule)
        call = ast.Aggregate if name in AGGREGATES else ast.FunctionCall
        arguments = self.expressions(rule.arguments)
        return call(name, arguments, rule.distinct is not None, offset=self.at(rule))


_ATOMS: dict[type, Callable[[ExpressionBuilder, Rule], ast.Expression]] = {
    P.ParameterContext: ExpressionBuilder.parameter,
    P.MapLiteralContext: ExpressionBuilder.map_literal,
    P.MapProjectionContext: ExpressionBuilder.map_projection,
    P.ListExpressionContext: ExpressionBuilder.list_expression,
    P.CaseExpressionContext: ExpressionBuilder.case,
    P.SubqueryExpressionContext: ExpressionBuilder.subquery,
    P.CountStarContext: ExpressionBuilder.count_star,
    P.QuantifierExpressionContext: ExpressionBuilder.quantifier_expression,
    P.ReduceExpressionContext: ExpressionBuilder.reduce,
    P.NormalizeExpressionContext: ExpressionBuilder.normalize,
    P.TrimExpressionContext: ExpressionBuilder.trim,
    P.ShortestPathPatternContext: ExpressionBuilder.shortest_path_expression,
    P.RelationshipsPatternContext: ExpressionBuilder.pattern_predicate,
    P.ParenthesizedExpressionContext: ExpressionBuilder.parenthesized,
    P.FunctionInvocationContext: ExpressionBuilder.function_call,
}
