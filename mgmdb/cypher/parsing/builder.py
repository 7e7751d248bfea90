"""What all parts of the tree builder share. Each part has a short method for each grammar rule."""

import re
from abc import ABC, abstractmethod

from mgmdb.cypher import ast
from mgmdb.cypher.generated.CypherParser import CypherParser as P
from mgmdb.cypher.limits import MOST_REPEATED_PARTS, tick, too_large
from mgmdb.cypher.parsing.literals import number_value
from mgmdb.cypher.parsing.recognizer import Rule
from mgmdb.cypher.parsing.tokens import Tokens
from mgmdb.errors import CypherSyntaxError


class Builder(ABC):
    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self.types = tokens.types
        self.texts = tokens.texts
        self.names = tokens.names
        self.offsets = tokens.offsets
        self._repeated = 0

    @abstractmethod
    def expression(self, rule: Rule) -> ast.Expression: ...

    @abstractmethod
    def map_literal(self, rule: Rule) -> ast.MapLiteral: ...

    @abstractmethod
    def query(self, rule: Rule, owner: Rule) -> ast.Query: ...

    def expressions(self, rules: list[Rule]) -> tuple[ast.Expression, ...]:
        return tuple([self.expression(rule) for rule in rules])

    def optional(self, rule: Rule | None) -> ast.Expression | None:
        return None if rule is None else self.expression(rule)

    def where(self, rule: Rule | None) -> ast.Expression | None:
        return None if rule is None else self.expression(rule.body)

    def parameter(self, rule: Rule) -> ast.Parameter:
        name = self.name(rule.stop)
        if self.types[rule.stop] == P.NUMBER and not re.fullmatch(r"0|[1-9]\w*", name):
            raise self.error(f"Invalid parameter name '{name}'", rule)
        return ast.Parameter(name, offset=self.at(rule))

    def name(self, token: int) -> str:
        return self.names[token]

    def token_name(self, token: int) -> str:
        """A label, a type or a property key."""
        tick()
        name = self.names[token]
        if not name or "\0" in name:
            reason = "A label, type or key cannot be empty or hold a null byte"
            raise CypherSyntaxError(reason, self.offsets[token])
        return name

    def repeat(self, expression: ast.Expression, times: int = 1) -> None:
        """Note that the tree will hold `expression` so many more times than the text does."""
        self._repeated += times * sum(1 for _ in expression.walk())
        if self._repeated > MOST_REPEATED_PARTS:
            what = "parts that `CASE x WHEN` and `a < x < b` repeat"
            raise too_large(what, MOST_REPEATED_PARTS, expression.offset, ". Name x in a WITH")

    def dotted_name(self, rule: Rule) -> str:
        return ".".join(map(self.name, range(rule.start, rule.stop + 1, 2)))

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
