"""A syntax tree to a checked one, with Neo4j's verdict on scopes, types and clauses."""

from collections.abc import Mapping
from typing import Any

from mgmdb.context import QueryContext
from mgmdb.cypher import ast
from mgmdb.cypher.ast import updated
from mgmdb.cypher.checking.findings import Findings
from mgmdb.cypher.checking.queries import QueryChecker
from mgmdb.cypher.limits import too_deep
from mgmdb.cypher.signatures import ProcedureSignature

__all__ = ["check"]


def check(
    statement: ast.Statement,
    procedures: Mapping[str, ProcedureSignature],
    parameters: Mapping[str, Any] | None = None,
    context: QueryContext | None = None,
    findings: Findings | None = None,
) -> ast.Statement:
    """Refuse what Neo4j refuses before it runs a query, and spell out what the query implies.

    Beyond what `ast` says of each tree:

    - In ORDER BY and WHERE, an item's name replaces each repeat of its expression. After DISTINCT
      or aggregation they read only the projected names, and those global to a subquery.
    - `*` leaves out the names that are global to a subquery, since those stay visible anyway.
    - Beside its aggregates, an item reads variables only through grouping keys of the form `x`
      or `x.key`. It may do so inside a subquery.
    - `x['key']` is `x.key`.
    - Every branch of a UNION lists its columns in the order of the first.

    The caller places a `CypherSyntaxError` in its text with `locate`. `findings` is filled in.
    """
    try:
        checker = QueryChecker(procedures, parameters or {}, findings or Findings())
        body = statement.body
        body = checker.body(body) if context is None else context.call(checker.body, body)
    except RecursionError:
        raise too_deep(statement.body.offset) from None
    return updated(statement, body=body)
