"""From the text of one statement to its effect."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import Any

from mgmdb.context import Shortcut
from mgmdb.cypher import ast, check, parse
from mgmdb.errors import CypherTypeError, ParameterMissingError, QueryError, UnsupportedError
from mgmdb.ingest.script.queries import Query
from mgmdb.ingest.script.reads import formula
from mgmdb.ingest.script.steps import Row, State
from mgmdb.ingest.script.templates import Template

_CACHED_TEMPLATES = 1000
_WORTH_LIFTING = 1000
"""A template that is this many characters shorter pays even if it is used only once."""


class _Prepared:
    def __init__(self, text: str, parameters: Mapping[str, Any], state: State) -> None:
        signatures = {name: procedure.signature for name, procedure in state.procedures.items()}
        statement = check(parse(text), signatures, parameters)
        if statement.database not in (None, "neo4j") or "match" in dict(statement.options):
            raise UnsupportedError("A script cannot USE another database or set CYPHER match.")
        self._command = statement.body
        self._explains = statement.explain
        parts = statement.body.walk() if "$" in text else ()
        self._parameters = {part.name for part in parts if isinstance(part, ast.Parameter)}
        self._query = None
        if isinstance(statement.body, ast.Query):
            self._query = Query(statement.body, state.context)

    def run(self, state: State) -> list[Row]:
        if self._explains:
            return []
        if missing := [name for name in self._parameters if name not in state.context.parameters]:
            raise ParameterMissingError(*sorted(missing))
        if self._query is not None:
            return self._query.run({}, state)
        _change_schema(self._command, state)
        return []


def _change_schema(command: ast.Tree, state: State) -> None:
    if isinstance(command, ast.CreateSchemaRule):
        name = None if command.name is None else _rule_name(command.name, state)
        options = None if command.options is None else formula(command.options, set())({}, state)
        if options is not None and not (type(options) is dict and _is_plain_data(options)):
            raise CypherTypeError("OPTIONS takes a map of numbers, strings, lists and maps.")
        state.builder.schema.create(command, name, options)
    elif isinstance(command, ast.DropSchemaRule):
        state.builder.schema.drop(command, _rule_name(command.name, state))
    else:
        raise UnsupportedError("A script builds one graph: it has no users or databases.")


def _is_plain_data(value: Any) -> bool:
    if type(value) in (dict, list):
        return all(map(_is_plain_data, value.values() if type(value) is dict else value))
    return value is None or type(value) in (bool, int, float, str)


def _rule_name(name: str | ast.Parameter, state: State) -> str:
    value = state.context.parameters[name.name] if isinstance(name, ast.Parameter) else name
    if type(value) is not str or not value:
        raise CypherTypeError("The name of an index or constraint must be a string of text.")
    return value


class Statements:
    def __init__(self, state: State) -> None:
        self._state = state
        self._templates: dict[Hashable, _Prepared | None] = {}
        """None for one that has not been prepared, or cannot be."""

    def run(self, text: str) -> list[Row]:
        state, context = self._state, self._state.context
        if context.uses(Shortcut.SCRIPT_TEMPLATES):
            template = Template(text)
            given = context.parameters
            parameters = {name: given[name] for name in template.parameters if name in given}
            parameters |= template.values
            if prepared := self._prepared(template, parameters, len(text)):
                context.parameters = parameters
                try:
                    return prepared.run(state)
                except QueryError:
                    state.offset = template.original_offset(state.offset)
                    raise
        return _Prepared(text, context.parameters, state).run(state)

    def _prepared(
        self, template: Template, parameters: Mapping[str, Any], length: int
    ) -> _Prepared | None:
        key = template.text, *map(type, parameters.values())
        if prepared := self._templates.get(key):
            return prepared
        is_worth_it = key in self._templates or length - len(template.text) > _WORTH_LIFTING
        # Unicode escapes have been resolved once already.
        if is_worth_it and "\\u" not in template.text:
            # The statement as it was written gives the error, if there is one.
            with suppress(QueryError):
                prepared = _Prepared(template.text, parameters, self._state)
        if len(self._templates) >= _CACHED_TEMPLATES:
            self._templates.clear()
        self._templates[key] = prepared
        return prepared
