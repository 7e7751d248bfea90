"""The maps that replies carry, where they take some building or differ by version."""

import logging
from typing import Any

from mgmdb.bolt.plans import plan_map
from mgmdb.bolt.protocol import InternalError, Version
from mgmdb.engine.execution import Execution
from mgmdb.engine.notifications import Notification
from mgmdb.errors import MgmdbError, QueryError, QueryMemoryError

log = logging.getLogger("mgmdb.bolt")

BOOKMARK = "mgmdb:0"
"""The graph never changes, so there is one state to refer to."""

_LONGEST_MESSAGE = 20_000
"""An error may quote a value of any size, and has to fit where nothing else does."""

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
_OUTCOMES = {True: _ROWS, False: _NO_ROWS, None: _UNREAD}


def as_query_error(error: Exception, connection_id: str) -> QueryError:
    """What the client is told. Whatever is not its own doing is logged too."""
    if isinstance(error, QueryError):
        return error
    if isinstance(error, MemoryError):
        return QueryMemoryError("The server has too little memory for this query.")
    if isinstance(error, MgmdbError):
        log.error("%s: %s", connection_id, error)
        return QueryError(str(error))
    log.error("%s: internal error", connection_id, exc_info=error)
    return InternalError(
        f"An internal error occurred ({type(error).__name__}). The server's log has more."
    )


def failure(error: QueryError, version: Version) -> dict[str, Any]:
    message = error.message
    if len(message) > _LONGEST_MESSAGE:
        message = f"{message[:_LONGEST_MESSAGE]}..."
    if version < (5, 7):
        return {"code": error.code, "message": message}
    condition = _CONDITIONS.get(error.gql_status[:2], "general processing exception")
    classification = error.code.split(".")[1].removesuffix("Error").upper()
    return {
        "neo4j_code": error.code,
        "message": message,
        "gql_status": error.gql_status,
        "description": f"error: {condition}",
        "diagnostic_record": {"_classification": f"{classification}_ERROR"},
    }


def summary(execution: Execution, had_rows: bool | None, version: Version) -> dict[str, Any]:
    """What follows the last record. `had_rows` is None if the result was discarded unread."""
    metadata: dict[str, Any] = {"has_more": False, "type": execution.query_type}
    outcome = _OUTCOMES[had_rows] if execution.columns else _OMITTED
    if execution.describe is not None:
        plan = execution.describe()
        metadata["plan" if plan.rows is None else "profile"] = plan_map(plan)
        outcome = _OMITTED if plan.rows is None else outcome
    if version >= (5, 6):
        metadata["statuses"] = statuses = [outcome]
        if execution.notifications:
            statuses += map(_status, execution.notifications)
            statuses.sort(key=_precedence)
    elif execution.notifications:
        metadata["notifications"] = list(map(_notification, execution.notifications))
    return metadata


def _precedence(status: dict[str, Any]) -> int:
    """No data comes first, then warnings, then success, and then information."""
    if status["gql_status"].startswith("02"):
        return 0
    return 1 if status["gql_status"].startswith("01") else 2 + ("neo4j_code" in status)


def _status(notification: Notification) -> dict[str, Any]:
    record: dict[str, Any] = {
        "_severity": notification.severity,
        "_classification": notification.category,
    }
    if notification.position is not None:
        record["_position"] = notification.position._asdict()
    condition = "warn:" if notification.severity == "WARNING" else "note: successful completion -"
    condition += f" {notification.title.lower()}."
    return {
        "gql_status": notification.gql_status,
        "status_description": f"{condition} {notification.description}",
        "neo4j_code": notification.code,
        "title": notification.title,
        "description": notification.description,
        "diagnostic_record": record,
    }


def _notification(notification: Notification) -> dict[str, Any]:
    fields = "code", "title", "description", "severity", "category"
    entry = {field: getattr(notification, field) for field in fields}
    if notification.position is not None:
        entry["position"] = notification.position._asdict()
    return entry


def routing_table(routes: dict[str, Any], database: str) -> dict[str, Any]:
    return {"rt": {**routes, "db": database}}
