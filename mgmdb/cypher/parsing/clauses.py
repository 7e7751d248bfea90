"""Queries and their clauses."""

from collections.abc import Callable
from typing import TypeVar

from mgmdb.cypher import ast
from mgmdb.cypher.generated.CypherParser import CypherParser as P
from mgmdb.cypher.limits import MOST_CLAUSES, MOST_CLAUSES_IN_ALL, tick, too_large
from mgmdb.cypher.parsing.expressions import ExpressionBuilder
from mgmdb.cypher.parsing.recognizer import Rule
from mgmdb.errors import UnsupportedError

T = TypeVar("T", bound=ast.Projection)
Paging = tuple[tuple[ast.SortItem, ...], ast.Expression | None, ast.Expression | None]
"""ORDER BY, SKIP and LIMIT"""


class ClauseBuilder(ExpressionBuilder):
    database: str | None = None
    _clauses = 0

    def query(self, rule: Rule, owner: Rule) -> ast.Query:
        if not rule.unions:
            return ast.Query((self.single_query(rule.branches[0], owner),), offset=self.at(rule))
        keeps_all = {self.types[union.stop] == P.ALL for union in rule.unions}
        if len(keeps_all) > 1:
            raise self.error("Invalid combination of UNION and UNION ALL", rule.unions[-1])
        branches = tuple([self.single_query(branch, owner) for branch in rule.branches])
        return ast.Query(branches, False in keeps_all, offset=self.at(rule))

    def single_query(self, rule: Rule, owner: Rule) -> ast.SingleQuery:
        if self.tokens.limited:
            self.count_clauses(rule.children)
        clauses: list[ast.Clause] = []
        conjunction, has_operators = self.colon_conjunction, self.has_label_operators
        in_expression = isinstance(owner, P.SubqueryExpressionContext)
        for child in rule.children:
            tick()
            (clause,) = child.children
            if type(clause) is P.UseContext:
                in_call = isinstance(owner, P.SubqueryInvocationContext)
                if clauses and not (in_call and list(map(type, clauses)) == [ast.With]):
                    raise self.error("USE must be the first clause of a query", clause)
                self.use(clause)
                continue
            self.colon_conjunction, self.has_label_operators = None, False
            clauses.append(_CLAUSES[type(clause)](self, clause))
            if self.colon_conjunction is not None and self.has_label_operators:
                reason = "A clause cannot mix `:A:B` with IS, `|`, `&`, `!` or `%`: write `:A&B`"
                raise self.error(reason, self.colon_conjunction)
            if in_expression:
                conjunction = conjunction or self.colon_conjunction
                has_operators |= self.has_label_operators
        self.colon_conjunction, self.has_label_operators = conjunction, has_operators
        if not clauses:
            raise self.error("A query cannot conclude with USE", rule)
        return ast.SingleQuery(tuple(clauses), offset=self.at(rule))

    def count_clauses(self, rules: list[Rule]) -> None:
        self._clauses += len(rules)
        if len(rules) > MOST_CLAUSES:
            raise too_large("clauses in a row", MOST_CLAUSES, self.at(rules[MOST_CLAUSES]))
        if self._clauses > MOST_CLAUSES_IN_ALL:
            raise too_large("clauses in the query", MOST_CLAUSES_IN_ALL, self.at(rules[-1]))

    def use(self, rule: Rule) -> None:
        if rule.graphName is None:
            raise self.error("USE takes the name of a database, not a function", rule)
        name = self.dotted_name(rule.graphName)
        if self.database is not None and self.database.lower() != name.lower():
            raise self.error("One query cannot USE several databases", rule)
        self.database = name

    def match(self, rule: Rule) -> ast.Clause:
        patterns, where = self.patterns(rule.patterns), self.where(rule.condition)
        hints = tuple(map(self.hint, rule.hints))
        return ast.Match(patterns, where, rule.optional is not None, hints, offset=self.at(rule))

    def hint(self, rule: Rule) -> ast.Hint:
        variables = tuple(map(self.name, rule.variables))
        return ast.Hint(variables, rule.label and self.name(rule.label), offset=self.at(rule))

    def unwind(self, rule: Rule) -> ast.Clause:
        source, variable = self.expression(rule.source), self.name(rule.variable)
        return ast.Unwind(source, variable, offset=self.at(rule))

    def with_clause(self, rule: Rule) -> ast.With:
        return self.projection(ast.With, rule, self.where(rule.condition))

    def return_clause(self, rule: Rule) -> ast.Return:
        return self.projection(ast.Return, rule, None)

    def standalone_paging(self, rule: Rule) -> ast.Clause:
        order, skip, limit = self.paging(rule)
        return ast.With((), star=True, order=order, skip=skip, limit=limit, offset=self.at(rule))

    def projection(self, kind: type[T], rule: Rule, where: ast.Expression | None) -> T:
        written = rule.body.items
        items = tuple([self.projection_item(item) for item in written.items])
        star, distinct = written.star is not None, rule.distinct is not None
        order, skip, limit = self.paging(rule.body.page)
        return kind(items, star, distinct, order, skip, limit, where, offset=self.at(rule))

    def projection_item(self, rule: Rule) -> ast.ProjectionItem:
        value = self.expression(rule.value)
        named = value.subject if isinstance(value, ast.MapProjection) else value
        if rule.alias is not None:
            name = self.name(rule.alias)
        elif isinstance(named, ast.Variable):
            name = named.name
        else:
            name = self.tokens.source(rule.start, rule.stop)
        return ast.ProjectionItem(value, name, rule.alias is not None, offset=self.at(rule))

    def paging(self, rule: Rule | None) -> Paging:
        order: tuple[ast.SortItem, ...] = ()
        skip = limit = None
        for part in rule.children if rule else ():
            if type(part) is P.OrderContext:
                order = tuple(map(self.sort_item, part.children))
            elif type(part) is P.SkipContext:
                skip = self.expression(part.children[0])
            else:
                limit = self.expression(part.children[0])
        return order, skip, limit

    def sort_item(self, rule: Rule) -> ast.SortItem:
        descending = rule.descending is not None
        return ast.SortItem(self.expression(rule.value), descending, offset=self.at(rule))

    def finish(self, rule: Rule) -> ast.Clause:
        return ast.Finish(offset=self.at(rule))

    def call(self, rule: Rule) -> ast.Clause:
        (call,) = rule.children
        at, optional = self.at(rule), rule.optional is not None
        star, parenthesized = call.star is not None, call.parenthesis is not None
        if type(call) is P.ProcedureInvocationContext:
            arguments = self.expressions(call.arguments) if parenthesized else None
            name, yields = self.dotted_name(call.name), self.yield_items(call.items) or None
            where = self.where(call.condition)
            return ast.CallProcedure(name, arguments, yields, where, optional, star, offset=at)
        batched = call.batching is not None
        if batched and call.batching.recovery is not None:
            raise UnsupportedError(
                "IN TRANSACTIONS with REPORT STATUS, or ON ERROR other than FAIL, is not supported."
            )
        imports = tuple(map(self.name, call.imports)) if parenthesized else None
        query = self.query(call.query, call)
        return ast.CallSubquery(query, imports, optional, star, batched, offset=at)

    def yield_items(self, rules: list[Rule]) -> tuple[ast.ProjectionItem, ...]:
        return tuple(
            ast.ProjectionItem(
                self.variable(rule.column), self.name(rule.stop), offset=self.at(rule)
            )
            for rule in rules
        )

    def load_csv(self, rule: Rule) -> ast.Clause:
        source, variable = self.expression(rule.source), self.name(rule.variable)
        headers = self.types[rule.start + 2] == P.WITH
        return ast.LoadCsv(source, variable, headers, offset=self.at(rule))

    def create(self, rule: Rule) -> ast.Clause:
        patterns = self.patterns(rule.patterns)
        if self.types[rule.start] == P.INSERT:
            if self.colon_conjunction is not None:
                raise self.error("INSERT joins labels with `&`", self.colon_conjunction)
            if any(pattern.variable is not None for pattern in patterns):
                raise self.error("INSERT cannot name a path", rule)
        return ast.Create(patterns, offset=self.at(rule))

    def merge(self, rule: Rule) -> ast.Clause:
        changes: dict[int, list[ast.Update]] = {P.CREATE: [], P.MATCH: []}
        for action in rule.actions:
            changes[self.types[action.event]].append(self.set_clause(action.changes))
        on_create, on_match = map(tuple, changes.values())
        return ast.Merge(self.pattern_part(rule.part), on_create, on_match, offset=self.at(rule))

    def set_clause(self, rule: Rule) -> ast.Update:
        return ast.Update(tuple(map(self.set_item, rule.children)), offset=self.at(rule))

    def set_item(self, rule: Rule) -> ast.Change:
        target = self.change_target(rule.target)
        if rule.value is None:
            return self.set_labels(target, rule, remove=False)
        value, replaces = self.expression(rule.value), self.types[rule.operator] == P.EQUAL
        if isinstance(target, ast.Variable):
            return ast.SetProperties(target, value, replaces, offset=self.at(rule))
        if not replaces:
            raise self.error("Only a variable can stand before `+=`", rule)
        return self.set_property(target, value, rule)

    def remove(self, rule: Rule) -> ast.Clause:
        changes = []
        for item in rule.children:
            target = self.change_target(item)
            if isinstance(target, ast.HasLabels):
                changes.append(self.set_labels(target, item, remove=True))
            else:
                changes.append(self.set_property(target, ast.Literal(None), item))
        return ast.Update(tuple(changes), offset=self.at(rule))

    def change_target(self, rule: Rule) -> ast.Expression:
        target = self.operand(rule.target)
        return target if rule.labels is None else self.has_labels(target, rule)

    def set_property(self, target: ast.Expression, value: ast.Expression, rule: Rule) -> ast.Change:
        if isinstance(target, ast.Property):
            key: ast.Expression = ast.Literal(target.key, offset=target.offset)
        elif isinstance(target, ast.Subscript):
            key = target.index
        else:
            raise self.error("Expected a property, such as `n.name`", rule)
        return ast.SetProperty(target.subject, key, value, offset=self.at(rule))

    def set_labels(self, target: ast.Expression, rule: Rule, remove: bool) -> ast.Change:
        if not (isinstance(target, ast.HasLabels) and isinstance(target.subject, ast.Variable)):
            raise self.error("Expected `n.key = value`, `n = map`, `n += map` or `n:Label`", rule)
        return ast.SetLabels(target.subject, target.labels, remove, offset=self.at(rule))

    def delete(self, rule: Rule) -> ast.Clause:
        detach = self.types[rule.start] == P.DETACH
        return ast.Delete(self.expressions(rule.children), detach, offset=self.at(rule))

    def foreach(self, rule: Rule) -> ast.Clause:
        variable, source = self.name(rule.variable), self.expression(rule.source)
        clauses = self.single_query(rule.body, rule).clauses
        return ast.Foreach(variable, source, clauses, offset=self.at(rule))


_CLAUSES: dict[type, Callable[[ClauseBuilder, Rule], ast.Clause]] = {
    P.MatchClauseContext: ClauseBuilder.match,
    P.UnwindContext: ClauseBuilder.unwind,
    P.WithClauseContext: ClauseBuilder.with_clause,
    P.ReturnClauseContext: ClauseBuilder.return_clause,
    P.PagingContext: ClauseBuilder.standalone_paging,
    P.FinishContext: ClauseBuilder.finish,
    P.CallContext: ClauseBuilder.call,
    P.LoadCsvContext: ClauseBuilder.load_csv,
    P.CreateContext: ClauseBuilder.create,
    P.MergeContext: ClauseBuilder.merge,
    P.SetClauseContext: ClauseBuilder.set_clause,
    P.RemoveContext: ClauseBuilder.remove,
    P.DeleteContext: ClauseBuilder.delete,
    P.ForeachContext: ClauseBuilder.foreach,
}
