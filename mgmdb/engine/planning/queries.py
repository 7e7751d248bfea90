"""Plans a query clause by clause, and its subqueries likewise."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from functools import partial
from typing import cast

from mgmdb.context import QueryContext, Shortcut
from mgmdb.cypher import ast, free_variables
from mgmdb.cypher.variables import aggregates_in, imported_by_with
from mgmdb.engine.expressions import Compiler, Evaluator
from mgmdb.engine.expressions.analysis import is_deterministic, mentioned_names
from mgmdb.engine.expressions.evaluator import Known
from mgmdb.engine.operators import subqueries
from mgmdb.engine.operators.base import Operator
from mgmdb.engine.operators.calls import ProcedureCall
from mgmdb.engine.operators.grouping import Aggregation, Distinct
from mgmdb.engine.operators.ordering import Limit, Window
from mgmdb.engine.operators.reducers import AggregateCall
from mgmdb.engine.operators.rows import EmptyResult, Projection, Unwind
from mgmdb.engine.operators.subqueries import Apply, OptionalApply, Subplan, Union
from mgmdb.engine.planning.bound_paths import bound_paths, with_bound_paths
from mgmdb.engine.planning.matches import plan_match
from mgmdb.engine.planning.optional_edges import with_optional_edge
from mgmdb.engine.planning.paths import reading_lengths
from mgmdb.engine.planning.plan import Plan, Workbench
from mgmdb.engine.planning.printer import show_name, show_names
from mgmdb.engine.planning.projections import (
    counting_instead,
    counting_rows,
    demand_of,
    plan_projection,
    without_plain_withs,
)
from mgmdb.engine.planning.query_graph import (
    declared_names,
    has_selector,
    is_required_match,
    size_of,
)
from mgmdb.engine.planning.shortest import compile_shortest_path
from mgmdb.engine.procedures import Procedure
from mgmdb.errors import UnsupportedError
from mgmdb.match.pattern import Demand, Mode
from mgmdb.storage import Graph

_MOST_MERGED_ELEMENTS = 300
"""Merging must not take a pattern past a limit that each of its clauses keeps."""


def columns_of(query: ast.Query) -> tuple[str, ...]:
    last = query.branches[0].clauses[-1]
    return tuple([item.name for item in last.items]) if isinstance(last, ast.Return) else ()


class Planner:
    def __init__(
        self,
        graph: Graph,
        procedures: Mapping[str, Procedure],
        mode: Mode,
        context: QueryContext,
        explains: bool = False,
    ) -> None:
        self.bench = Workbench(graph, procedures, mode, Compiler(self._nested), context, explains)
        self.subqueries: dict[Operator, dict[ast.Subquery, list[Operator]]] = {}
        """For EXPLAIN: the plans inside the expressions of each clause, under its last operator."""
        self._unclaimed: dict[ast.Subquery, list[Operator]] = {}
        self._planned: dict[object, tuple[ast.Subquery, Evaluator]] = {}
        """By identity, so it holds on to each tree."""

    def whole(self, query: ast.Query) -> Operator:
        """Plan a statement, which is the last thing that this planner can do."""
        try:
            return self.query(query, Plan.start()).root
        finally:
            del self.bench.compiler  # It leads back here, and a cycle would keep the plan alive.

    def query(self, query: ast.Query, start: Plan, demand: Demand = Demand.EVERY_ROW) -> Plan:
        """`demand` is for a query that ends with no RETURN."""
        if len(query.branches) == 1:
            return self._branch(query.branches[0], start, demand)
        columns = columns_of(query)
        branches = [self._branch(each, start, Demand.EVERY_ROW).root for each in query.branches]
        plan = Plan(Union(branches, columns), frozenset(columns))
        if query.distinct and columns:
            return plan.then(Distinct(plan.root, columns, details=show_names(columns)))
        return plan

    def _branch(self, branch: ast.SingleQuery, start: Plan, demand: Demand) -> Plan:
        if start.scope:
            start = start.narrowed(start.root, start.scope & imported_by_with(branch))
        return self.clauses(branch.clauses, start, frozenset(), demand)

    def clauses(
        self,
        clauses: Sequence[ast.Clause],
        plan: Plan,
        needed: Set[str],
        demand: Demand = Demand.EVERY_ROW,
    ) -> Plan:
        """Continue `plan`. `needed` and `demand` say what is wanted of the last clause's rows."""
        counts = self.bench.context.uses(Shortcut.COUNTING)
        if counts:
            clauses = reading_lengths(counting_rows(without_plain_withs(clauses, plan.scope)))
        clauses = list(clauses)
        needs = _needed_after_each(clauses, needed)
        position, reader, wanted = 0, -1, demand
        around, self._unclaimed = self._unclaimed, {}
        while position < len(clauses):
            self.bench.context.check()
            stop = position + self._matches_to_merge(clauses, position, plan.scope)
            if reader < stop:
                reader = _next_reader(clauses, stop)
                wanted = demand if reader == len(clauses) else demand_of(clauses[reader])
            if not counts:
                wanted = Demand.EVERY_ROW
            clause = clauses[position]
            if isinstance(clause, ast.Match) and clause.optional:
                flag, paths = self.bench.hidden_name("matched"), bound_paths(clause, plan.scope)
                if wanted is Demand.THEIR_NUMBER and reader < len(clauses):
                    # count(x) asks only whether the clause matched, so x need not be bound.
                    new = declared_names(clause) - plan.scope - paths.keys()
                    counting = counting_instead(clauses[reader], new, (ast.Variable(flag),))
                    if counting is not clauses[reader]:
                        clauses[reader] = counting
                        needs = _needed_after_each(clauses, needed)
                plan = self._optional(clause, plan, needs[position] | plan.imported, wanted, flag)
                plan = with_bound_paths(self.bench, plan, paths)
            else:
                later = needs[stop - 1] | plan.imported
                plan = self._step(clauses[position:stop], plan, later, wanted)
            if self._unclaimed:
                self.subqueries.setdefault(plan.root, {}).update(self._unclaimed)
                self._unclaimed = {}
            position = stop
        self._unclaimed = around
        return plan

    def _matches_to_merge(self, clauses: Sequence[ast.Clause], first: int, scope: Set[str]) -> int:
        """How many clauses to plan as one: the matcher orders a run of MATCH clauses as a whole."""
        if first + 1 == len(clauses) or type(clauses[first + 1]) is not ast.Match:
            return 1
        if not self.bench.context.uses(Shortcut.MERGED_CLAUSES):
            return 1
        last, known, size = first, set(scope), 0
        while last + 1 < len(clauses) and all(map(is_required_match, clauses[last : last + 2])):
            clause, following = clauses[last : last + 2]
            if has_selector(clause) or has_selector(following):
                break
            assert isinstance(clause, ast.Match) and isinstance(following, ast.Match)
            size += size_of(clause.patterns)
            if size + size_of(following.patterns) > _MOST_MERGED_ELEMENTS:
                break
            known |= declared_names(clause)
            # A name that is local to a subquery here must not turn into a later clause's variable.
            if not mentioned_names(clause) <= known or not is_deterministic(clause):
                break
            if not known.isdisjoint(declared_names(following, ast.RelationshipPattern)):
                break
            last += 1
        return last + 1 - first

    def _step(
        self, clauses: Sequence[ast.Clause], plan: Plan, needed: Set[str], demand: Demand
    ) -> Plan:
        match clause := clauses[0]:
            case ast.Match():
                matches = cast("Sequence[ast.Match]", clauses)
                return plan_match(self.bench, matches, plan, needed, demand)
            case ast.Projection():
                return plan_projection(self.bench, clause, plan)
            case ast.Unwind(source=source, variable=name):
                lists = self.bench.compiler.compile_items(source, plan.scope)
                carried = sorted(plan.scope & needed)
                details = f"{self.bench.show(source)} AS {show_name(name)}"
                return plan.then(Unwind(plan.root, lists, name, carried, details=details), [name])
            case ast.CallSubquery():
                return self._call_subquery(clause, plan)
            case ast.CallProcedure(optional=True):
                return self._optional(clause, plan, needed)
            case ast.CallProcedure():
                return self._call_procedure(clause, plan)
            case ast.Finish():
                return plan.then(EmptyResult(plan.root))
            case ast.LoadCsv():
                raise UnsupportedError(
                    "LOAD CSV is not supported: a query never reads a file or opens a connection. "
                    "Bring the data in with `mgmdb import`."
                )
        raise UnsupportedError(f"mgmdb cannot run a {type(clause).__name__} clause here.")

    def _optional(
        self,
        clause: ast.Match | ast.CallProcedure,
        plan: Plan,
        needed: Set[str],
        demand: Demand = Demand.EVERY_ROW,
        flag: str | None = None,
    ) -> Plan:
        """`flag` names a variable that is true where the clause gave a row, and otherwise null."""
        imports = plan.scope & mentioned_names(clause)
        required = replace(clause, optional=False)
        inner = self.clauses([required], Plan.start(imports), needed - plan.scope, demand)
        if flag and flag in needed:
            marking = Projection(inner.root, {flag: Known(True)}, details=show_name(flag))
            inner = inner.then(marking, [flag])
        new = inner.scope - plan.scope
        if self.bench.context.uses(Shortcut.OPTIONAL_EDGES) and (
            both := with_optional_edge(plan.root, inner.root, needed)
        ):
            return plan.then(both, new)
        subplan = Subplan(inner.root, sorted(imports))
        return plan.then(OptionalApply(plan.root, subplan, sorted(new & needed)), new)

    def _call_subquery(self, call: ast.CallSubquery, plan: Plan) -> Plan:
        imports = plan.scope & mentioned_names(call.query)
        if call.imports is None:
            inner = self.query(call.query, Plan.start(imports))
        else:
            imports = imports.intersection(call.imports)
            inner = self.query(call.query, Plan.start(imports, imports))
        exports = columns_of(call.query)
        operator = OptionalApply if call.optional or not exports else Apply
        return plan.then(
            operator(plan.root, Subplan(inner.root, sorted(imports)), exports), exports
        )

    def _call_procedure(self, call: ast.CallProcedure, plan: Plan) -> Plan:
        yields = {
            item.name: item.expression.name
            for item in call.yields or ()
            if isinstance(item.expression, ast.Variable)
        }
        operator = ProcedureCall(
            plan.root,
            self.bench.graph,
            self.bench.procedures[call.name],
            [self.bench.compile(argument, plan) for argument in call.arguments or ()],
            yields,
            details=call.name,
        )
        return self.bench.filtered(plan.then(operator, yields), call.where)

    def _nested(
        self, expression: ast.Subquery | ast.ShortestPathExpression, scope: Set[str]
    ) -> Evaluator:
        if isinstance(expression, ast.ShortestPathExpression):
            return compile_shortest_path(self.bench, expression.pattern, scope)
        # A condition is compiled for each way to run it, so nested ones would multiply.
        imports = sorted(mentioned_names(expression) & scope)
        key = id(expression), *imports
        if key not in self._planned:
            self._planned[key] = expression, self._subquery(expression, imports)
        return self._planned[key][1]

    def _subquery(self, expression: ast.Subquery, imports: Sequence[str]) -> Evaluator:
        start, query = Plan.start(imports, imports), expression.query
        if expression.kind == "COLLECT":
            subplan = self._subplan(expression, self.query(query, start).root, imports)
            return partial(subqueries.collect, subplan, columns_of(query)[0])
        if expression.kind == "EXISTS" and len(query.branches) > 1:
            each = [ast.Subquery("EXISTS", ast.Query((branch,))) for branch in query.branches]
            return self.bench.compiler.compile(ast.Logical("OR", tuple(each)), set(imports))
        if expression.kind == "EXISTS":
            rows = self.query(_without_plain_return(query), start, Demand.ANY_ONE).root
            first = Limit(rows, Window(None, Known(1)))
            return partial(subqueries.exists, self._subplan(expression, first, imports))
        rows = self.query(_without_plain_return(query), start, Demand.THEIR_NUMBER).root
        counted = Aggregation(rows, [], {"count": AggregateCall("count", [], False)}, [])
        return partial(subqueries.only_value, self._subplan(expression, counted, imports), "count")

    def _subplan(self, subquery: ast.Subquery, root: Operator, imports: Sequence[str]) -> Subplan:
        self._unclaimed.setdefault(subquery, []).append(root)
        return Subplan(root, imports)


def _next_reader(clauses: Sequence[ast.Clause], position: int) -> int:
    """Skip OPTIONAL MATCH clauses: they treat equal rows alike, and hand their weights on."""
    while position < len(clauses):
        clause = clauses[position]
        if not (isinstance(clause, ast.Match) and clause.optional and is_deterministic(clause)):
            break
        position += 1
    return position


def _needed_after_each(clauses: Sequence[ast.Clause], at_the_end: Set[str]) -> list[frozenset[str]]:
    needs = [frozenset(at_the_end)]
    for clause in reversed(clauses[1:]):
        later = frozenset() if isinstance(clause, ast.Projection) else needs[-1]
        needs.append(later | free_variables(clause))
    return needs[::-1]


def _without_plain_return(query: ast.Query) -> ast.Query:
    """Drop a RETURN that has no bearing on how many rows there are."""
    *clauses, last = query.branches[0].clauses
    if len(query.branches) > 1 or not clauses or not isinstance(last, ast.Return):
        return query
    if last.distinct or last.skip or last.limit or any(map(aggregates_in, last.items)):
        return query
    return ast.Query((ast.SingleQuery(tuple(clauses)),))
