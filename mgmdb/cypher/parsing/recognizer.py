"""Tokens to a parse tree: the generated parser, as `grammar/streamline.py` leaves it."""

from collections.abc import Callable
from itertools import accumulate, repeat
from types import SimpleNamespace
from typing import Any, NoReturn

from mgmdb.cypher.generated.CypherParser import CypherParser
from mgmdb.cypher.limits import MOST_OPEN_BRACKETS, too_deep
from mgmdb.cypher.parsing.messages import unexpected_token
from mgmdb.cypher.parsing.prediction import DeadEndError, Predictor
from mgmdb.cypher.parsing.tokens import NESTING, Tokens

Rule = Any
"""A node of the parse tree: its labels, its child rules, and tokens `start` to `stop`.

A label holds a rule, or the index of a token. A `symbolicName` is a token, and not a child.
"""


def recognize(tokens: Tokens) -> Rule:
    _check_brackets(tokens)
    try:
        return _Recognizer(tokens).whole()
    except DeadEndError as error:
        token, expected = error.token, error.expected

    # Once more, to learn what else could have stood there.
    def visit(rule: Rule, state: int) -> None:
        if tokens.index == token:
            expected.update(CypherParser.atn.getExpectedTokens(state, rule))

    try:
        return _Recognizer(tokens, visit).whole()
    except DeadEndError:
        raise unexpected_token(tokens, token, expected) from None


def _check_brackets(tokens: Tokens) -> None:
    """Prediction looks far into brackets, so their depth is bounded before it starts."""
    if sum(map(tokens.text.count, "([{\\")) > MOST_OPEN_BRACKETS:  # An escape may be one too.
        depths = list(accumulate(map(NESTING.get, tokens.types, repeat(0))))
        if max(depths) > MOST_OPEN_BRACKETS:
            offset = tokens.offsets[depths.index(MOST_OPEN_BRACKETS + 1)]
            raise too_deep(offset, f"{MOST_OPEN_BRACKETS} open brackets")


class _Recognizer(CypherParser):
    def __init__(self, tokens: Tokens, visit: Callable[[Rule, int], None] | None = None) -> None:
        """`visit` is called at each choice."""
        self.tokens, self.types, self.visit = tokens, tokens.types, visit
        self.predict = Predictor(tokens).predict

    def whole(self) -> Rule:
        self.tokens.index = 0
        return self.cypher(SimpleNamespace(depth=0, children=[]), -1)

    def refuse(self, rule: Rule = None, state: int = -1) -> NoReturn:
        if self.visit and rule:
            self.visit(rule, state)
        raise DeadEndError(self.tokens.index, set())
