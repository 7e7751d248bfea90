"""SHOW TRANSACTIONS and TERMINATE TRANSACTIONS. A server has one user, who may stop any."""

import re
import time
from collections import ChainMap
from functools import partial
from typing import Any

from mgmdb.engine.host import Caller, Host
from mgmdb.engine.procedures.registry import Call, Registry, Rows, given_names
from mgmdb.engine.procedures.server import timestamp
from mgmdb.errors import CypherSemanticError, InvalidArgumentsError, QueryTerminatedError
from mgmdb.values import Duration

procedures = Registry()

_ID = re.compile(r".+-transaction-\d+")
_UNANSWERED = "Transaction not found, but a worker did not answer."


@procedures.add_command(
    "SHOW TRANSACTIONS",
    """database: STRING, transactionId: STRING, currentQueryId: STRING, outerTransactionId?: STRING,
    connectionId: STRING, clientAddress: STRING, username: STRING, metaData?: MAP,
    currentQuery: STRING, parameters?: MAP, planner?: STRING, runtime?: STRING, indexes?: LIST<MAP>,
    startTime: STRING, currentQueryStartTime?: STRING, protocol?: STRING, requestUri?: STRING,
    status: STRING, currentQueryStatus?: STRING, statusDetails?: STRING, resourceInformation?: MAP,
    activeLockCount?: INTEGER, currentQueryActiveLockCount?: INTEGER, elapsedTime: DURATION,
    cpuTime?: DURATION, waitTime?: DURATION, idleTime?: DURATION,
    currentQueryElapsedTime?: DURATION, currentQueryCpuTime?: DURATION,
    currentQueryWaitTime?: DURATION, currentQueryIdleTime?: DURATION,
    currentQueryAllocatedBytes?: INTEGER, allocatedDirectBytes?: INTEGER,
    estimatedUsedHeapMemory?: INTEGER, pageHits?: INTEGER, pageFaults?: INTEGER,
    currentQueryPageHits?: INTEGER, currentQueryPageFaults?: INTEGER,
    initializationStackTrace?: STRING""",
)
def _show_transactions(call: Call, qualifiers: list[str], names: list[Any] | None) -> Rows:
    wanted = given_names(names)
    question = partial(_described, None if wanted is None else set(map(str.lower, wanted)))
    for rows in call.place.caller.host.ask_everywhere(question, call.context).given:
        yield from rows


def _described(wanted: set[str] | None, host: Host) -> list[dict[str, Any]]:
    return [
        _transaction(name, caller) | _latest_query(caller)
        for name, caller in _open(host).items()
        if wanted is None or name in wanted
    ]


@procedures.add_command(
    "TERMINATE TRANSACTIONS", "transactionId: STRING, username: STRING, message: STRING"
)
def _terminate(call: Call, qualifiers: list[str], names: list[Any] | None) -> Rows:
    wanted = dict.fromkeys(map(str.lower, given_names(names) or ()))
    if not wanted:
        raise CypherSemanticError("TERMINATE needs the id of a transaction: see SHOW TRANSACTIONS.")
    if not all(map(_ID.fullmatch, wanted)):
        raise InvalidArgumentsError("The id of a transaction reads DATABASE-transaction-NUMBER.")
    answers = call.place.caller.host.ask_everywhere(partial(_stop, set(wanted)), call.context)
    users = ChainMap(*answers.given)
    for name in wanted:
        if name in users:
            yield name, users[name], "Transaction terminated."
        else:
            yield name, None, _UNANSWERED if answers.missing else "Transaction not found."


def _stop(wanted: set[str], host: Host) -> dict[str, str]:
    """The user of each transaction that was found."""
    found = {name: caller for name, caller in _open(host).items() if name in wanted}
    for caller in found.values():
        caller.terminate(QueryTerminatedError("TERMINATE TRANSACTION stopped the query."))
    return {name: caller.client.user for name, caller in found.items()}


@procedures.add("tx.getMetaData", outputs="metadata: MAP", mode="DBMS")
def _metadata(call: Call) -> Rows:
    """What the client attached to this transaction."""
    return [(_metadata_of(call.place.caller),)]


def _open(host: Host) -> dict[str, Caller]:
    callers = list(host.callers.values())
    return {f"{caller.database}-transaction-{caller.number}": caller for caller in callers}


def _metadata_of(caller: Caller) -> dict[str, Any]:
    return caller.metadata if type(caller.metadata) is dict else {}


def _since(time_ns: int) -> Duration:
    return Duration.of(0, 0, 0, max(0, time.time_ns() - time_ns) // 10**6 * 10**6)


def _transaction(name: str, caller: Caller) -> dict[str, Any]:
    client, reason = caller.client, caller.terminated_with
    return {
        "database": caller.database,
        "transactionId": name,
        "outerTransactionId": "",
        "connectionId": client.connection_id,
        "clientAddress": client.address,
        "username": client.user,
        "metaData": _metadata_of(caller),
        "startTime": timestamp(caller.started_ns),
        "protocol": "bolt" if client.connection_id else "embedded",
        "requestUri": client.server_address,
        "status": f"Terminated with reason: Status.Code[{reason.code}]" if reason else "Running",
        "statusDetails": "",
        "resourceInformation": {},
        "activeLockCount": 0,
        "elapsedTime": _since(caller.started_ns),
        "waitTime": Duration.of(0, 0, 0, 0),
        "initializationStackTrace": "",
        "currentQueryId": "",
        "currentQuery": "",
    }


def _latest_query(caller: Caller) -> dict[str, Any]:
    if not (queries := list(caller.queries.items())):
        return {}
    number, (text, context) = queries[-1]
    return {
        "currentQueryId": f"query-{caller.number}-{number}",
        "currentQuery": text,
        "parameters": dict(context.parameters),
        "planner": "MultiGraphMatch",
        "runtime": "mgmdb",
        "indexes": [],
        "currentQueryStartTime": timestamp(context.statement_time_ns),
        "currentQueryStatus": "running",
        "currentQueryActiveLockCount": 0,
        "currentQueryElapsedTime": _since(context.statement_time_ns),
        "currentQueryWaitTime": Duration.of(0, 0, 0, 0),
        "currentQueryAllocatedBytes": context.memory_used,
    }
