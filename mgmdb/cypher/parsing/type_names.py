"""The type in `x IS :: type`."""

from dataclasses import replace

from mgmdb.cypher import ast
from mgmdb.cypher.generated.CypherParser import CypherParser as P
from mgmdb.cypher.limits import MOST_NESTED_EXPRESSIONS, tick, too_deep
from mgmdb.cypher.parsing.builder import Builder
from mgmdb.cypher.parsing.recognizer import Rule

_NORMAL_NAMES = {
    "BOOL": "BOOLEAN",
    "VARCHAR": "STRING",
    "INT": "INTEGER",
    "SIGNED INTEGER": "INTEGER",
    "TIME WITH TIMEZONE": "ZONED TIME",
    "TIME WITHOUT TIMEZONE": "LOCAL TIME",
    "TIMESTAMP WITH TIMEZONE": "ZONED DATETIME",
    "TIMESTAMP WITHOUT TIMEZONE": "LOCAL DATETIME",
    "VERTEX": "NODE",
    "EDGE": "RELATIONSHIP",
    "PATHS": "PATH",
    "VALUE": "ANY",
}


def type_union(builder: Builder, rule: Rule) -> tuple[ast.TypeName, ...]:
    alternatives = tuple(name for part in rule.children for name in _type_part(builder, part))
    if len({name.nullable for name in alternatives if name.name != "NOTHING"}) > 1:
        raise builder.error("Either all types of a union are NOT NULL, or none is", rule)
    return alternatives


def _type_part(builder: Builder, rule: Rule) -> tuple[ast.TypeName, ...]:
    if len(rule.children) > MOST_NESTED_EXPRESSIONS:
        raise too_deep(builder.at(rule), f"{MOST_NESTED_EXPRESSIONS} levels of types")
    tick()
    at, inner = builder.at(rule), rule.name.inner
    if inner is None:
        words = builder.words(rule.name).removeprefix("ANY ").replace("TIME ZONE", "TIMEZONE")
        alternatives: tuple[ast.TypeName, ...] = (
            ast.TypeName(_NORMAL_NAMES.get(words, words), offset=at),
        )
    elif builder.types[rule.start] == P.ANY:
        alternatives = type_union(builder, inner)
    else:
        alternatives = (ast.TypeName("LIST", True, type_union(builder, inner), offset=at),)
    for suffix in rule.children[1:]:
        if isinstance(suffix, P.ListSuffixContext):
            alternatives = (ast.TypeName("LIST", not suffix.children, alternatives, offset=at),)
        elif inner is not None and builder.types[rule.start] == P.ANY:
            raise builder.error("Write NOT NULL after each type of a union instead", suffix)
        else:
            alternatives = (replace(alternatives[0], nullable=False),)
    return alternatives
