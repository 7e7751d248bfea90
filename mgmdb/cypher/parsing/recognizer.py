"""Tokens to a parse tree: the generated parser, as `grammar/streamline.py` leaves it."""

from collections.abc import Callable
from itertools import accumulate, repeat
from types import SimpleNamespace
from typing import Any, NoReturn

from mgmdb.cypher.generated.CypherParser import CypherParser
from mgmdb.cypher.limits import MOST_OPEN_BRACKETS, too_deep
from mgmdb.cypher.parsing.choices import Chooser
from mgmdb.cypher.parsing.messages import unexpected_token
from mgmdb.cypher.parsing.prediction import DeadEndError, Predictor, open_rules
from mgmdb.cypher.parsing.tokens import NESTING, Tokens

Rule = Any
"""A node of the parse tree: its labels, its child rules, and tokens `start` to `stop`.

A label holds a rule, or the index of a token. A `symbolicName` is a token, and not a child.
"""

Visitor = Callable[[int, Rule, int], None]
"""Called at each choice, with the next token, the rule and the state of the grammar."""


def recognize(tokens: Tokens) -> Rule:
    _check_brackets(tokens)
    try:
        return _Recognizer(tokens, []).whole()
    except DeadEndError as error:
        token, expected = error.token, error.expected

    # Once more, to learn what else could have stood there.
    root: list[Rule] = []

    def visit(at: int, rule: Rule, state: int) -> None:
        if at == token:
            context = None
            for each in open_rules(root, rule):
                context = SimpleNamespace(parentCtx=context, invokingState=each.invokingState)
            expected.update(CypherParser.atn.getExpectedTokens(state, context))

    try:
        return _Recognizer(tokens, root, visit).whole()
    except DeadEndError:
        raise unexpected_token(tokens, token, expected) from None


def _check_brackets(tokens: Tokens) -> None:
    """Prediction looks far into brackets, so their depth is bounded before it starts."""
    if len(tokens.types) <= MOST_OPEN_BRACKETS:
        return
    if sum(map(tokens.text.count, "([{\\")) > MOST_OPEN_BRACKETS:  # An escape may be one too.
        depths = list(accumulate(map(NESTING.get, tokens.types, repeat(0))))
        if max(depths) > MOST_OPEN_BRACKETS:
            offset = tokens.offsets[depths.index(MOST_OPEN_BRACKETS + 1)]
            raise too_deep(offset, f"{MOST_OPEN_BRACKETS} open brackets")


class _Recognizer(CypherParser):
    def __init__(self, tokens: Tokens, root: list[Rule], visit: Visitor | None = None) -> None:
        """`root` gets the outermost rule, as soon as that is opened."""
        self.types, self.root, self.visit = tokens.types, root, visit
        self.choose = Chooser(tokens.types, tokens.offsets, Predictor(tokens, root).predict).choose

    def whole(self) -> Rule:
        self.cypher(self.root, -1, 1, 0)
        return self.root[0]

    def refuse(self, at: int, rule: Rule = None, state: int = -1) -> NoReturn:
        if self.visit and rule:
            self.visit(at, rule, state)
        raise DeadEndError(at, set())
