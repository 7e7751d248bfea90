"""Runs a script statement by statement, and says where it fails."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from mgmdb.context import QueryContext, Shortcut
from mgmdb.engine.procedures import BUILT_IN_PROCEDURES
from mgmdb.errors import (
    CypherSyntaxError,
    InputError,
    MgmdbError,
    UnsupportedError,
)
from mgmdb.ingest.report import place
from mgmdb.ingest.script.shell import Item, items_of
from mgmdb.ingest.script.statements import Statements
from mgmdb.ingest.script.steps import Row, State
from mgmdb.ingest.script.templates import unquoted
from mgmdb.storage import GraphData

_ASSIGNMENT = re.compile(r"\s*+(\w++|(?:`[^`]*+`)++)\s*+(?:=>|:)")


class ScriptRunner:
    """Builds one graph from any number of scripts. After an error it is of no further use."""

    def __init__(
        self,
        parameters: Mapping[str, Any] | None = None,
        disabled: frozenset[Shortcut] = frozenset(),
    ) -> None:
        self._parameters = dict(parameters or {})
        context = QueryContext(self._parameters, disabled=disabled)
        self._state = State(BUILT_IN_PROCEDURES, context)
        self._statements = Statements(self._state)
        self._transaction: int | None = None
        """The offset of the `:begin` that is still open."""

    def run(
        self,
        script: str,
        file: str | None = None,
        advance: Callable[[int, int], None] | None = None,
    ) -> list[Row]:
        """Gives the rows of the last statement. `advance` is told how much is done, of how much."""
        state, rows = self._state, []
        for item in items_of(script):
            if advance:
                advance(item.offset, len(script))
            state.offset = 0
            try:
                rows = self._run_item(item)
            except MgmdbError as error:
                _locate(error, script, file, item.offset, state.offset)
                raise
        if self._transaction is not None:
            unfinished = InputError("This transaction is never committed. Is the script cut off?")
            _locate(unfinished, script, file, self._transaction, 0)
            raise unfinished
        return rows

    def finish(self) -> GraphData:
        return self._state.builder.data()[0]

    def _run_item(self, item: Item) -> list[Row]:
        state, rows = self._state, []
        old = state.context
        state.context = QueryContext(self._parameters, old.threads, old.disabled)
        if self._transaction is not None:
            state.context.transaction_time_ns = old.transaction_time_ns
        try:
            if item.command in (None, "auto"):
                rows = self._statements.run(item.text)
            else:
                self._command(item)
        except RecursionError:
            raise UnsupportedError(
                "The statement, or a value in it, is nested too deeply."
            ) from None
        if self._transaction is None:
            state.builder.commit()
        return rows

    def _command(self, item: Item) -> None:
        is_open = self._transaction is not None
        match item.command:
            case "begin" if is_open:
                raise InputError("There is already an open transaction.")
            case "commit" if not is_open:
                raise InputError("There is no open transaction to commit.")
            case "begin" | "commit":
                self._transaction = None if is_open else item.offset
            case "param" | "params":
                self._set_parameters(item.text)
            case "schema await":
                pass
            case _:
                raise UnsupportedError(
                    f"A script cannot use :{item.command}. "
                    "Its commands are :begin, :commit, :param and :auto."
                )

    def _set_parameters(self, text: str) -> None:
        """`:param name => value`, `:param {name: value}` or `:param clear`."""
        if text.strip() == "clear":
            self._parameters.clear()
            return
        assignment = _ASSIGNMENT.match(text)
        start, head = assignment.end() if assignment else 0, "RETURN "
        try:
            (row,) = self._statements.run(f"{head}{text[start:]}\nAS value")
        except CypherSyntaxError as error:
            error.offset = min(max((error.offset or 0) - len(head), 0) + start, len(text))
            raise
        if assignment:
            self._parameters[unquoted(assignment[1])] = row["value"]
        elif type(row["value"]) is dict:
            self._parameters.update(row["value"])
        else:
            raise InputError("Write `:param name => value` or `:param {name: value}`.")


def _locate(error: MgmdbError, script: str, file: str | None, start: int, reached: int) -> None:
    """Put the place into the message, and keep the error's class and code."""
    offset = start + reached
    if isinstance(error, CypherSyntaxError) and error.offset is not None:
        offset = error.offset = start + error.offset
        error.locate(script)
    line = script.count("\n", 0, offset) + 1
    error.args = (f"{place(file, line) if file else f'Line {line}'}: {error}",)
