"""Calls an operator, function or aggregate by name, for tables of Neo4j 5.26's answers."""

from dataclasses import dataclass

from mgmdb import values
from mgmdb.context import QueryContext
from mgmdb.engine import functions
from mgmdb.errors import QueryError

MAX, MIN = 2**63 - 1, -(2**63)
date, time, local_time = values.parse_date, values.parse_time, values.parse_local_time
datetime, local_datetime = values.parse_datetime, values.parse_local_datetime
duration = values.parse_duration


@dataclass
class Fails:
    code: str
    """The last part of the error's code."""


def call(name, *arguments):
    if name in functions.BINARY and len(arguments) == 2:
        return functions.BINARY[name](*arguments)
    if name in functions.UNARY:
        return functions.UNARY[name](*arguments)
    if name in ("[]", "[..]"):
        return (functions.subscript if name == "[]" else functions.slice_list)(*arguments)
    if name.startswith("."):
        return functions.get_property(*arguments, name[1:])
    if name.lower() in functions.AGGREGATES:
        accumulator = functions.AGGREGATES[name.lower()]()
        for value in arguments[0]:
            accumulator.add(value, *arguments[1:])
        return accumulator.result()
    function = functions.FUNCTIONS[name.lower()]
    return function.call(*[QueryContext()] * function.needs_context, *arguments)


def outcome(name, *arguments, shown=repr):
    """As text, which tells 1 from 1.0 and true, and 0.0 from -0.0, and takes NaN for itself."""
    try:
        return shown(call(name, *arguments))
    except QueryError as error:
        return shown(Fails(error.code.rpartition(".")[2]))
