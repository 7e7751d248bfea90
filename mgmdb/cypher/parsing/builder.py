"""What all parts of the tree builder share. Each part has a short method for each grammar rule."""

import re
from abc import ABC, abstractmethod

from mgmdb.context import QueryContext
from mgmdb.cypher import ast
from mgmdb.cypher.generated.CypherParser import CypherParser as P
from mgmdb.cypher.parsing.literals import number_value
from mgmdb.cypher.parsing.recognizer import Rule
from mgmdb.cypher.parsing.tokens import Tokens
from mgmdb.errors import CypherSyntaxError


class Builder(ABC):
    def __init__(self, tokens: Tokens, context: QueryContext | None) -> None:
        self.tokens = tokens
        self.types = tokens.types
        self.texts = tokens.texts
        self.offsets = tokens.offsets
        self.context = context

    @abstractmethod
    def expression(self, rule: Rule) -> ast.Expression: ...

    @abstractmethod
    def map_literal(self, rule: Rule) -> ast.MapLiteral: ...

    @abstractmethod
    def query(self, rule: Rule) -> ast.Query: ...

    def expressions(self, rules: list[Rule]) -> tuple[ast.Expression, ...]:
        return tuple([self.expression(rule) for rule in rules])

    def optional(self, rule: Rule | None) -> ast.Expression | None:
        return None if rule is None else self.expression(rule)

    def where(self, rule: Rule | None) -> ast.Expression | None:
        return None if rule is None else self.expression(rule.body)

    def parameter(self, rule: Rule) -> ast.Parameter:
        name = self.name_at(rule.stop)
        if self.types[rule.stop] == P.NUMBER and not re.fullmatch(r"0|[1-9]\w*", name):
            raise self.error(f"Invalid parameter name '{name}'", rule)
        return ast.Parameter(name, offset=self.at(rule))

    def name(self, rule: Rule) -> str:
        return self.name_at(rule.start)

    def name_at(self, token: int) -> str:
        text = self.texts[token]
        return text[1:-1].replace("``", "`") if text[0] == "`" else text

    def token_name(self, rule: Rule) -> str:
        """A label, a type or a property key."""
        name = self.name_at(rule.start)
        if not name or "\0" in name:
            raise self.error("A label, type or key cannot be empty or hold a null byte", rule)
        return name

    def dotted_name(self, rule: Rule) -> str:
        return ".".join(map(self.name_at, range(rule.start, rule.stop + 1, 2)))

    def word(self, token: int) -> str:
        return self.texts[token].upper()

    def words(self, rule: Rule) -> str:
        return " ".join(self.texts[rule.start : rule.stop + 1]).upper()

    def count(self, token: int) -> int:
        """A bound or a count in a pattern, which only a decimal integer can be."""
        value = number_value(self.texts[token], self.offsets[token])
        if not isinstance(value, int) or not self.texts[token].replace("_", "").isdigit():
            reason = f"Invalid input '{self.texts[token]}': expected a decimal integer"
            raise CypherSyntaxError(reason, self.offsets[token])
        return value

    def at(self, rule: Rule) -> int:
        return self.offsets[rule.start]

    def error(self, reason: str, rule: Rule) -> CypherSyntaxError:
        return CypherSyntaxError(reason, self.at(rule))
