"""Indexes and constraints, which travel as the statements that create them."""

from collections.abc import Iterable
from typing import Any

from mgmdb.errors import InputError, QueryError
from mgmdb.ingest.report import ImportReport, shown
from mgmdb.ingest.script import ScriptRunner

SCHEMA_QUERIES = (
    "SHOW CONSTRAINTS YIELD createStatement",
    "SHOW INDEXES YIELD createStatement, type, owningConstraint"
    " WHERE type <> 'LOOKUP' AND owningConstraint IS NULL RETURN createStatement",
)
"""All but the indexes that come with a constraint or with a new database."""


def definitions_of(statements: Iterable[str], report: ImportReport) -> list[Any]:
    """For `GraphData.schema`. The graph is not checked against them: its source has done that."""
    runner = ScriptRunner()
    for statement in statements:
        try:
            runner.run(statement)
        except (InputError, QueryError) as error:
            report.notices.append(f"{shown(statement)} is not remembered: {error}")
    return list(runner.finish().schema)
