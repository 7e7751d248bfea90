"""Plans WITH and RETURN."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from itertools import takewhile
from typing import Any

from mgmdb.cypher import ast
from mgmdb.cypher.variables import aggregates_in, is_variable
from mgmdb.engine.expressions.analysis import is_deterministic, mentioned_names
from mgmdb.engine.operators.grouping import Aggregation, Distinct
from mgmdb.engine.operators.ordering import Limit, Sort, Window
from mgmdb.engine.operators.reducers import AggregateCall
from mgmdb.engine.operators.rows import Projection
from mgmdb.engine.planning.plan import Plan, Workbench
from mgmdb.engine.planning.printer import show, show_name, show_names
from mgmdb.engine.planning.query_graph import declared_names, is_required_match
from mgmdb.match.pattern import Demand

Items = Mapping[str, ast.Expression]


def _replacing(tree: Any, replacements: Mapping[ast.Aggregate, ast.Expression]) -> Any:
    if isinstance(tree, ast.Aggregate):
        return replacements.get(tree, tree)
    if isinstance(tree, ast.Subquery):
        return tree
    return tree.map_children(lambda child: _replacing(child, replacements))


def _aggregates_of(clause: ast.Clause) -> list[ast.Aggregate]:
    """Once checked, a projection has them only in its items."""
    calls = []
    for item in clause.items if isinstance(clause, ast.Projection) else ():
        calls += aggregates_in(item.expression)
    return calls


def without_plain_withs(clauses: Sequence[ast.Clause], scope: Set[str]) -> list[ast.Clause]:
    """Drop a WITH that only hands variables on from a MATCH to a count: it would need the rows."""
    kept: list[ast.Clause] = []
    for position, clause in enumerate(clauses):
        droppable = kept and type(clause) is ast.With
        if not (droppable and _is_needless(clause, kept, clauses[position + 1 :], scope)):
            kept.append(clause)
    return kept


def _is_needless(
    clause: ast.Clause, earlier: Sequence[ast.Clause], later: Sequence[ast.Clause], scope: Set[str]
) -> bool:
    if not isinstance(clause, ast.With) or clause != ast.With(clause.items):
        return False
    if not all(is_variable(item.expression, item.name) for item in clause.items):
        return False
    matches = list(takewhile(lambda each: isinstance(each, ast.Match), later))
    reader = later[len(matches) : len(matches) + 1]
    if not reader or demand_of(reader[0]) is Demand.EVERY_ROW:
        return False
    if not all(isinstance(each, ast.Match) for each in earlier):
        return False
    # A name that it drops must not come back, since it would then be another variable.
    dropped = set(scope).union(*map(declared_names, earlier)) - {item.name for item in clause.items}
    return dropped.isdisjoint(
        mentioned_names(*matches, *reader).union(*map(declared_names, matches))
    )


def counting_rows(clauses: Sequence[ast.Clause]) -> list[ast.Clause]:
    """Write `count(x)` as `count(*)` where a MATCH has just bound `x`, which so is not null."""
    rewritten: list[ast.Clause] = []
    matched: list[ast.Clause] = []
    for clause in clauses:
        if matched and isinstance(clause, ast.Projection) and _counts_of_variables(clause):
            clause = counting_instead(clause, set().union(*map(declared_names, matched)), ())
        if is_required_match(clause):
            matched.append(clause)
        else:
            matched = []
        rewritten.append(clause)
    return rewritten


def _counts_of_variables(clause: ast.Clause) -> list[tuple[ast.Aggregate, str]]:
    return [
        (call, argument.name)
        for call in _aggregates_of(clause)
        if call.name == "count" and not call.distinct
        for argument in call.arguments
        if isinstance(argument, ast.Variable)
    ]


def counting_instead(
    clause: ast.Clause, names: Set[str], arguments: tuple[ast.Expression, ...]
) -> ast.Clause:
    """Give `count(x)` these arguments, for each `x` in `names`."""
    counts = {
        call: replace(call, arguments=arguments)
        for call, name in _counts_of_variables(clause)
        if name in names
    }
    return _replacing(clause, counts) if counts else clause


def demand_of(clause: ast.Clause) -> Demand:
    """What a clause needs of input rows that it cannot tell apart."""
    if not isinstance(clause, ast.Projection):
        return Demand.EVERY_ROW
    calls = _aggregates_of(clause)
    if not (calls or clause.distinct) or not is_deterministic(clause):
        return Demand.EVERY_ROW
    demand = Demand.ANY_ONE
    for call in calls:
        if call.distinct or call.name in ("min", "max"):
            continue
        if call.name != "count":
            return Demand.EVERY_ROW
        demand = Demand.THEIR_NUMBER
    return demand


def plan_projection(bench: Workbench, clause: ast.Projection, plan: Plan) -> Plan:
    items = {item.name: item.expression for item in clause.items}
    late: Items = {}
    narrowed = None
    if any(aggregates := list(map(aggregates_in, items.values()))):
        plan = _aggregate(bench, plan, items, aggregates, clause.always_grouped)
        narrowed = plan.scope
    elif clause.distinct:
        plan = _project(bench, plan, items, list(items))
        plan = plan.then(Distinct(plan.root, list(items), details=show_names(list(items))))
        narrowed = plan.scope
    else:
        early, late = _early_and_late(clause, items)
        plan = _project(bench, plan, early)
    plan = bench.filtered(_order(bench, clause, plan), clause.where)
    if plan.scope == narrowed:  # ORDER BY has added no column that has to be dropped.
        return plan
    return _project(bench, plan, late, list(items))


def _early_and_late(clause: ast.Projection, items: Items) -> tuple[Items, Items]:
    """Put off the items that ORDER BY and WHERE do not read, until LIMIT has dropped rows."""
    read = mentioned_names(*clause.order, clause.where)
    early = {name: value for name, value in items.items() if name in read}
    late = {name: value for name, value in items.items() if name not in read}
    # No item may see another's name, which would hide a variable or bind one of a subquery.
    new = {name for name, value in early.items() if not is_variable(value, name)}
    return (items, {}) if new and new & mentioned_names(*late.values()) else (early, late)


def _project(bench: Workbench, plan: Plan, items: Items, kept: list[str] | None = None) -> Plan:
    if not items and kept is None:
        return plan
    added, texts = {}, []
    for name, value in items.items():
        if not is_variable(value, name):
            added[name] = bench.compile(value, plan)
            if bench.explains:
                texts.append(f"{show(value)} AS {show_name(name)}")
    if kept is None and not added:
        return plan
    columns = None if kept is None else [*kept, *plan.imported.difference(kept)]
    operator = Projection(plan.root, added, columns)
    if bench.explains:
        operator.details = ", ".join(texts) or show_names(kept or ())
    return plan.then(operator, added) if kept is None else plan.narrowed(operator, kept)


def _column_name(bench: Workbench, expression: ast.Expression) -> str:
    return expression.name if isinstance(expression, ast.Variable) else bench.hidden_name("key")


def _aggregate(
    bench: Workbench,
    plan: Plan,
    items: Items,
    aggregates: Sequence[Sequence[ast.Aggregate]],
    always_grouped: bool,
) -> Plan:
    """`aggregates` are those of each item."""
    keys: dict[str, ast.Expression] = {}
    results: dict[str, ast.Expression] = {}
    calls: dict[ast.Aggregate, ast.Variable] = {}
    for (name, value), found in zip(items.items(), aggregates, strict=True):
        for call in found:
            if call not in calls:
                calls[call] = ast.Variable(bench.hidden_name(call.name))
        if found:
            results[name] = _replacing(value, calls)
        else:
            key = _column_name(bench, value)
            keys[key], results[name] = value, ast.Variable(key)
    if always_grouped and not keys:
        keys[bench.hidden_name("key")] = ast.Literal(True)
    carried = plan.imported
    if keys:
        plan = _project(bench, plan, keys)
        # Beside its aggregates an item reads only grouping keys, so any row of the group will do.
        carried |= plan.scope & mentioned_names(*results.values())
    compiled = {}
    for call, result in calls.items():
        arguments = [bench.compile(each, plan) for each in call.arguments]
        compiled[result.name] = AggregateCall(call.name, arguments, call.distinct)
    operator = Aggregation(plan.root, list(keys), compiled, sorted(carried))
    if bench.explains:
        operator.details = ", ".join(map(show, [*keys.values(), *calls]))
    return _project(bench, plan.narrowed(operator, [*carried, *compiled]), results, list(results))


def _order(bench: Workbench, clause: ast.Projection, plan: Plan) -> Plan:
    if not (clause.order or clause.skip or clause.limit):
        return plan
    skip = bench.compiler.compile(clause.skip, set()) if clause.skip else None
    limit = bench.compiler.compile(clause.limit, set()) if clause.limit else None
    window, details = Window(skip, limit), _show_order(clause) if bench.explains else ""
    if not clause.order:
        return plan.then(Limit(plan.root, window, details=details))
    keys = [(_column_name(bench, item.expression), item) for item in clause.order]
    plan = _project(bench, plan, {name: item.expression for name, item in keys})
    columns = [(name, item.descending) for name, item in keys]
    return plan.then(Sort(plan.root, columns, window, details=details))


def _show_order(clause: ast.Projection) -> str:
    order = ", ".join(show(item.expression) + " DESC" * item.descending for item in clause.order)
    amounts = {"SKIP": clause.skip, "LIMIT": clause.limit}
    words = [f"{word} {show(amount)}" for word, amount in amounts.items() if amount]
    return " ".join([order, *words] if order else words)
