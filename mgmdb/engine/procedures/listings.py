"""SHOW PROCEDURES and SHOW FUNCTIONS, read from the registries that queries are checked by."""

from collections.abc import Iterator, Sequence
from typing import Any

from mgmdb.cypher import ast
from mgmdb.cypher.signatures import FUNCTIONS, Field, FunctionSignature
from mgmdb.engine.procedures.descriptions import DESCRIPTIONS
from mgmdb.engine.procedures.registry import Call, Registry, Rows

procedures = Registry()

_RIGHTS = """rolesExecution?: LIST<STRING>, rolesBoostedExecution?: LIST<STRING>,
    isDeprecated?: BOOLEAN, deprecatedBy?: STRING"""

_LOOP = Field("variable", "VARIABLE"), Field("list", "LIST<ANY>")
_SYNTAX = (
    *(
        FunctionSignature(name, (*_LOOP, Field("predicate")), 3, "BOOLEAN", "Predicate")
        for name in ("all", "any", "none", "single")
    ),
    FunctionSignature("reduce", (Field("initial"), *_LOOP, Field("step")), 4, "ANY", "List"),
)
"""To the parser these are forms of their own, and to users they are functions."""


@procedures.add_command(
    "SHOW PROCEDURES",
    f"""name: STRING, description: STRING, mode: STRING, worksOnSystem: BOOLEAN,
    signature?: STRING, argumentDescription?: LIST<MAP>, returnDescription?: LIST<MAP>,
    admin?: BOOLEAN, {_RIGHTS}, option?: MAP""",
)
def _show_procedures(call: Call, qualifiers: list[str], names: None) -> Rows:
    for name, procedure in sorted(call.place.engine.procedures.items()):
        if " " in name:  # A command
            continue
        arguments, outputs = procedure.signature.arguments, procedure.signature.outputs
        yield {
            "name": name,
            "description": procedure.description,
            "mode": procedure.mode,
            "worksOnSystem": not name.startswith("apoc."),
            "signature": name + _listed(arguments) + (f" :: {_listed(outputs)}" if outputs else ""),
            "argumentDescription": list(map(_described, arguments)),
            "returnDescription": list(map(_described, outputs)),
            "admin": False,
            "isDeprecated": False,
            "option": {"deprecated": False},
        }


@procedures.add_command(
    "SHOW FUNCTIONS",
    f"""name: STRING, category: STRING, description: STRING, signature?: STRING,
    isBuiltIn?: BOOLEAN, argumentDescription?: LIST<MAP>, returnDescription?: STRING,
    aggregating?: BOOLEAN, {_RIGHTS}""",
)
def _show_functions(call: Call, qualifiers: list[str], names: None) -> Rows:
    for function in sorted([*FUNCTIONS.values(), *_SYNTAX], key=lambda function: function.name):
        is_built_in = not function.name.startswith("apoc.")
        if ("USER DEFINED" if is_built_in else "BUILT IN") in qualifiers:
            continue
        for arguments in _overloads(function):
            yield {
                "name": function.name,
                "category": function.category,
                "description": DESCRIPTIONS[function.name],
                "signature": f"{function.name}{_listed(arguments)} :: {function.result}",
                "isBuiltIn": is_built_in,
                "argumentDescription": list(map(_described, arguments)),
                "returnDescription": function.result,
                "aggregating": function.aggregating,
                "isDeprecated": False,
            }


def _overloads(function: FunctionSignature) -> Iterator[Sequence[Field]]:
    for count in range(function.required, len(function.arguments) + 1):
        yield function.arguments[:count]


def _default(field: Field) -> str:
    if isinstance(field.default, ast.Literal):
        return "null" if field.default.value is None else str(field.default.value)
    return "{}"


def _listed(fields: Sequence[Field]) -> str:
    texts = (
        f"{each.name}{f' = {_default(each)}' if each.default else ''} :: {each.type}"
        for each in fields
    )
    return f"({', '.join(texts)})"


def _described(field: Field) -> dict[str, Any]:
    entry = {"name": field.name, "type": field.type, "description": "", "isDeprecated": False}
    if field.default is not None:
        entry["default"] = f"DefaultParameterValue{{value={_default(field)}, type={field.type}}}"
    return entry
