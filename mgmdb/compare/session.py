"""A user's queries, run on mgmdb and on their Neo4j."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from mgmdb.compare.answers import UNREADABLE, Answer, ask
from mgmdb.compare.differences import describe, find_difference
from mgmdb.cypher import ast, parse
from mgmdb.errors import InputError, QueryError, WriteRefusedError


@dataclass(frozen=True)
class Outcome:
    verdict: Literal["same", "skipped", "DIFFERENT", "UNDECIDED"]
    details: str


@dataclass(frozen=True)
class Session:
    mgmdb: neo4j.Driver
    neo4j: neo4j.Driver
    database: str | None
    parameters: Mapping[str, Any]
    timeout: float | None

    def compare(self, text: str) -> Outcome:
        actual = self._ask("mgmdb", text)
        # A read transaction would not keep Neo4j from ending other people's transactions.
        if actual.error == WriteRefusedError.code or _terminates(text):
            return Outcome("skipped", "it would change something, so Neo4j was not asked")
        expected = self._ask("neo4j", text)
        times = f"mgmdb {actual.seconds * 1000:,.1f} ms, neo4j {expected.seconds * 1000:,.1f} ms"
        for side, answer in ("neo4j", expected), ("mgmdb", actual):
            if answer.error and (answer.error == UNREADABLE or "TimedOut" in answer.error):
                return Outcome("UNDECIDED", f"{times}\n{side} {describe(answer)}")
        difference = find_difference(text, expected, actual, lambda text: self._ask("neo4j", text))
        if difference:
            return Outcome("DIFFERENT", f"{times}\n{difference}")
        return Outcome("same", f"{times}; each {describe(expected)}")

    def _ask(self, side: str, text: str) -> Answer:
        driver, database = (self.neo4j, self.database) if side == "neo4j" else (self.mgmdb, None)
        try:
            return ask(driver, text, self.parameters, database=database, timeout=self.timeout)
        except (DriverError, Neo4jError) as error:
            raise InputError(f"cannot run a query on {side}: {error}") from None


def _terminates(text: str) -> bool:
    try:
        body = parse(text).body
    except QueryError:
        return "TERMINATE" in text.upper()
    return isinstance(body, ast.Show) and body.command.startswith("TERMINATE")
