"""Asking a server a question, in a way that cannot change its data."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import neo4j
from neo4j.exceptions import BrokenRecordError, Neo4jError

from mgmdb.compare.cells import Row, to_cell

UNREADABLE = "Driver.UnreadableValue"
"""Stands for an error code when the driver has no Python form for a value, such as the year 0."""


@dataclass(frozen=True)
class Answer:
    columns: tuple[str, ...] = ()
    rows: tuple[Row, ...] = ()
    error: str | None = None
    """The code of the error, if the query failed."""
    message: str = field(default="", compare=False)
    seconds: float = field(default=0.0, compare=False)
    """From sending the query to having its last record."""


def ask(
    driver: neo4j.Driver,
    text: str,
    parameters: Mapping[str, Any] | None = None,
    *,
    database: str | None = None,
    timeout: float | None = None,
) -> Answer:
    """Run a query in a read transaction, which is then rolled back."""
    with driver.session(database=database, default_access_mode=neo4j.READ_ACCESS) as session:
        transaction = session.begin_transaction(timeout=timeout)
        start = time.perf_counter()
        try:
            result = transaction.run(text, dict(parameters or {}))
            columns = tuple(result.keys())
            records = list(result)
            seconds = time.perf_counter() - start
            rows = tuple(tuple(map(to_cell, record.values())) for record in records)
        except Neo4jError as error:
            seconds = time.perf_counter() - start
            return Answer(error=error.code, message=error.message or "", seconds=seconds)
        except BrokenRecordError as error:
            return Answer(error=UNREADABLE, message=str(error.__cause__))
        finally:
            transaction.close()
    return Answer(columns, rows, seconds=seconds)
