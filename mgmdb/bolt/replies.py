"""The maps that replies carry, where they take some building or differ by version."""

from typing import Any

from mgmdb.bolt.protocol import Version
from mgmdb.engine.execution import Execution, PlanDescription
from mgmdb.errors import QueryError

BOOKMARK = "mgmdb:0"
"""The graph never changes, so there is one state to refer to."""

_ROUTING_SECONDS = 300

_CONDITIONS = {
    "08": "connection exception",
    "22": "data exception",
    "25": "invalid transaction state",
    "42": "syntax error or access rule violation",
    "51": "system configuration or operation exception",
    "52": "procedure exception",
}
_OMITTED = {
    "gql_status": "00001",
    "status_description": "note: successful completion - omitted result",
}
_ROWS = {"gql_status": "00000", "status_description": "note: successful completion"}
_NO_ROWS = {"gql_status": "02000", "status_description": "note: no data"}
_UNREAD = {"gql_status": "02N42", "status_description": "note: no data - unknown subcondition"}


def failure(error: QueryError, version: Version) -> dict[str, Any]:
    if version < (5, 7):
        return {"code": error.code, "message": error.message}
    condition = _CONDITIONS.get(error.gql_status[:2], "general processing exception")
    classification = error.code.split(".")[1].removesuffix("Error").upper()
    return {
        "neo4j_code": error.code,
        "message": error.message,
        "gql_status": error.gql_status,
        "description": f"error: {condition}",
        "diagnostic_record": {"_classification": f"{classification}_ERROR"},
    }


def summary(execution: Execution, had_rows: bool | None, version: Version) -> dict[str, Any]:
    """What follows the last record. `had_rows` is None if the result was discarded unread."""
    metadata: dict[str, Any] = {"has_more": False, "type": execution.query_type}
    if execution.plan is not None:
        metadata["plan"] = _operator(execution.plan)
        metadata["plan"]["args"] |= {
            "version": "5",
            "planner": "MultiGraphMatch",
            "runtime": "mgmdb",
            "string-representation": execution.plan.render(),
        }
    if version >= (5, 6):
        if execution.plan is not None or not execution.columns:
            metadata["statuses"] = [_OMITTED]
        else:
            metadata["statuses"] = [{True: _ROWS, False: _NO_ROWS, None: _UNREAD}[had_rows]]
    return metadata


def _operator(plan: PlanDescription) -> dict[str, Any]:
    return {
        "operatorType": plan.operator,
        "args": {"Details": plan.details} if plan.details else {},
        "identifiers": plan.identifiers,
        "children": [_operator(child) for child in plan.children],
    }


def routing_table(address: str, database: str) -> dict[str, Any]:
    # With no writer listed, a driver retries even a read until its time is up.
    servers = [{"role": role, "addresses": [address]} for role in ("WRITE", "READ", "ROUTE")]
    return {"rt": {"ttl": _ROUTING_SECONDS, "db": database, "servers": servers}}
