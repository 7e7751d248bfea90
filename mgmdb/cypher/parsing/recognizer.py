"""Tokens to a parse tree: the generated parser, less the bookkeeping that we never read."""

from itertools import accumulate, repeat
from typing import Any, NoReturn

from antlr4.error.Errors import InputMismatchException, RecognitionException

from mgmdb.context import QueryContext
from mgmdb.cypher.generated.CypherParser import CypherParser
from mgmdb.cypher.limits import MOST_OPEN_BRACKETS, MOST_OPEN_RULES, STEPS_BETWEEN_CHECKS, too_deep
from mgmdb.cypher.parsing.messages import unexpected_token
from mgmdb.cypher.parsing.prediction import Predictor
from mgmdb.cypher.parsing.tokens import NESTING, Tokens
from mgmdb.errors import CypherSyntaxError

Rule = Any
"""A node of the parse tree: its labels, its child rules, and tokens `start` to `stop`."""


def recognize(tokens: Tokens, context: QueryContext | None) -> Rule:
    # Prediction looks far into brackets, so their depth is bounded before it starts.
    depths = list(accumulate(map(NESTING.get, tokens.types, repeat(0))))
    if max(depths) > MOST_OPEN_BRACKETS:
        raise too_deep(tokens.offsets[depths.index(MOST_OPEN_BRACKETS + 1)])
    try:
        return _Recognizer(tokens, context, _BailOut()).cypher()
    except RecognitionException:
        tokens.seek(0)
    # Once more, now keeping track of what could have come next.
    witness = _Witness()
    try:
        return _Recognizer(tokens, context, witness).cypher()
    except RecognitionException as error:
        raise witness.explain(error, tokens) from None


class _BailOut:
    """An error strategy that never recovers."""

    def recoverInline(self, parser: Any) -> NoReturn:  # noqa: N802
        raise InputMismatchException(parser)

    def reportError(self, parser: Any, error: RecognitionException) -> NoReturn:  # noqa: N802
        raise error


class _Witness(_BailOut):
    """Remembers the choices that were passed at the latest token."""

    def __init__(self) -> None:
        self._token = -1
        self._choices: list[tuple[int, Rule]] = []

    def sync(self, parser: Any) -> None:
        if parser._input.index != self._token:
            self._token, self._choices = parser._input.index, []
        self._choices.append((parser.state, parser._ctx))

    def explain(self, error: Any, tokens: Tokens) -> CypherSyntaxError:
        atn, token = CypherParser.atn, error.offendingToken
        choices = self._choices if token == self._token else []
        expected: set[int] = set()
        if getattr(error, "startToken", token) == token:
            choices.append((error.offendingState, error.ctx))
        else:
            for dead_end in error.deadEndConfigs:
                expected.update(atn.nextTokens(dead_end.state))
        for state, rule in choices:
            expected.update(atn.getExpectedTokens(state, rule))
        return unexpected_token(tokens, token, expected)


class _Recognizer(CypherParser):
    state = -1  # A plain attribute, in place of the runtime's property.

    def __init__(self, tokens: Tokens, context: QueryContext | None, strategy: _BailOut) -> None:
        self._input = tokens
        self._ctx: Rule = None
        self._errHandler = strategy
        self.explains_errors = isinstance(strategy, _Witness)
        self._interp = Predictor(self)
        self._context = context
        self._open_rules = 0
        self._rules_until_check = STEPS_BETWEEN_CHECKS

    def match(self, token_type: int) -> int:
        tokens = self._input
        token = tokens.index
        if tokens.types[token] != token_type:
            raise InputMismatchException(self)
        tokens.index = token + 1
        return token

    def consume(self) -> None:
        self._input.index += 1

    def enterRule(self, rule: Rule, state: int, rule_index: int) -> None:  # noqa: N802
        rule.start = self._input.index
        rule.children = []
        if self._ctx is not None:
            self._ctx.children.append(rule)
        self._ctx = rule
        self._open_rules += 1
        self._rules_until_check -= 1
        if self._open_rules > MOST_OPEN_RULES:
            raise too_deep(self._input.offsets[rule.start])
        if not self._rules_until_check and self._context is not None:
            self._rules_until_check = STEPS_BETWEEN_CHECKS
            self._context.check()

    def exitRule(self) -> None:  # noqa: N802
        rule = self._ctx
        rule.stop = self._input.index - 1
        self._ctx = rule.parentCtx
        self._open_rules -= 1
