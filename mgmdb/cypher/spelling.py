"""Names, types and plain data as Cypher text that reads back as the same."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from mgmdb.cypher import ast


def quoted(name: str) -> str:
    # `\\u0060` is a backtick even between backticks, so a backslash needs an escape of its own.
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def literal(value: Any) -> str:
    """A number, a string, a boolean or null, or lists and maps of them."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{quoted(key)}: {literal(value[key])}" for key in value) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    return json.dumps(value, ensure_ascii=False)


def spelled_type(alternatives: Sequence[ast.TypeName]) -> str:
    return " | ".join(
        (f"LIST<{spelled_type(each.items)}>" if each.name == "LIST" else each.name)
        + ("" if each.nullable else " NOT NULL")
        for each in alternatives
    )
