"""A plan in the form that cypher-shell and Neo4j Browser draw."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mgmdb.engine.execution import PlanDescription
from mgmdb.engine.host import NEO4J_VERSION

_MOST_ROWS = 1e18
_UNMEASURED = {"dbHits": 0, "pageCacheHits": 0, "pageCacheMisses": 0, "pageCacheHitRatio": 0.0}
"""Drivers insist on these, and nothing here counts them."""


def plan_map(plan: PlanDescription) -> dict[str, Any]:
    root = _operator(plan, itertools.count())
    root["args"] |= {
        "version": "5",
        "planner": "MultiGraphMatch",
        "planner-version": NEO4J_VERSION,
        "runtime": "mgmdb",
        "runtime-version": NEO4J_VERSION,
        "string-representation": plan.render(),
    }
    return root


def _operator(plan: PlanDescription, ids: Iterator[int]) -> dict[str, Any]:
    estimate = plan.estimated_rows
    arguments: dict[str, Any] = {
        "Id": next(ids),
        "EstimatedRows": min(estimate, _MOST_ROWS) if math.isfinite(estimate) else _MOST_ROWS,
    }
    if plan.details:
        arguments["Details"] = plan.details.replace("\n", "; ")  # A line break would tear a table.
    children = plan.children
    if len(children) > 2:  # The tools draw two at most.
        middle = len(children) // 2
        children = _joined(plan, children[:middle]), _joined(plan, children[middle:])
    entry = {
        "operatorType": plan.operator,
        "args": arguments,
        "identifiers": plan.identifiers,
        "children": [_operator(child, ids) for child in children],
    }
    if plan.rows is None:
        return entry
    arguments |= {"Rows": plan.rows, "Time": plan.time_ns}
    return entry | _UNMEASURED | {"rows": plan.rows, "time": plan.time_ns}


def _joined(parent: PlanDescription, children: tuple[PlanDescription, ...]) -> PlanDescription:
    """One operator that stands for some of a parent's children."""
    if len(children) == 1:
        return children[0]
    return replace(
        parent,
        operator="Union" if parent.operator == "Union" else "Inputs",
        details="",
        children=children,
        estimated_rows=sum(child.estimated_rows for child in children),
        rows=None if parent.rows is None else sum(child.rows or 0 for child in children),
        time_ns=0,
    )
