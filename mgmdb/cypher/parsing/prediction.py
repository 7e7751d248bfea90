"""How the parser chooses between alternatives that begin with the same token."""

import threading
from functools import cache
from typing import Any

from antlr4.atn.ParserATNSimulator import ParserATNSimulator
from antlr4.atn.PredictionMode import PredictionMode

from mgmdb.cypher.generated.CypherParser import CypherParser as P
from mgmdb.cypher.parsing.tokens import EOF, NESTING, Tokens

AUTOMATA_LOCK = threading.Lock()
"""ANTLR extends its automata as it goes, and all threads share them."""

_BAR_RULES = (P.RULE_labelExpression, P.RULE_typeUnion)
_GREEDY_RULES = (*_BAR_RULES, P.RULE_projectionBody, P.RULE_paging, P.RULE_singleQuery)
"""Rules that take all that they can, so that the next token settles each of their choices."""

_WITHIN_EXPRESSION = (
    P.LabelExpressionContext,
    P.LabelPredicateContext,
    P.TypeUnionContext,
    P.PredicateContext,
    P.OperandContext,
    P.ExpressionContext,
    P.WhereContext,
)


class Predictor(ParserATNSimulator):
    """SLL prediction that walks the known part of an automaton without entering the runtime."""

    def __init__(self, parser: Any) -> None:
        super().__init__(parser, P.atn, P.decisionsToDFA, P.sharedContextCache)
        self.predictionMode = PredictionMode.SLL

    def adaptivePredict(self, tokens: Tokens, decision: int, rule: Any) -> int:  # noqa: N802
        types, index = tokens.types, tokens.index
        if decision in _GREEDY_DECISIONS:
            if types[index] == P.BAR and _ends_comprehension_head(tokens, rule):
                return len(_GREEDY_DECISIONS[decision].transitions)
            return _first_viable(decision, types[index])
        if types[index] == P.CASE and _opens_case(tokens, rule):
            return _first_viable(decision, P.CASE)
        state = P.decisionsToDFA[decision].s0
        while state is not None and state.edges is not None:
            token_type = types[index]
            state = state.edges[token_type + 1]
            if state is not None and state.isAcceptState:
                return state.prediction
            if token_type != EOF:
                index += 1
        with AUTOMATA_LOCK:
            return super().adaptivePredict(tokens, decision, rule)


_GREEDY_DECISIONS = {
    state.decision: state for state in P.atn.decisionToState if state.ruleIndex in _GREEDY_RULES
}


@cache
def _first_viable(decision: int, token_type: int) -> int:
    state = P.atn.decisionToState[decision]
    last = len(state.transitions)
    for alternative in range(1, last):
        if token_type in P.atn.nextTokens(state.transitions[alternative - 1].target):
            return alternative
    return last


def _opens_case(tokens: Tokens, rule: Any) -> bool:
    """Spares reading all of `CASE WHEN ... END` to rule out a variable named `case`."""
    before, after = tokens.types[tokens.index - 1], tokens.types[tokens.index + 1]
    return isinstance(rule, P.OperandContext) and after == P.WHEN and before not in (P.CASE, P.THEN)


def _ends_comprehension_head(tokens: Tokens, rule: Any) -> bool:
    """Whether the next token, a bar, is the one in `[x IN xs WHERE x:A | x.name]`."""
    part = rule
    while isinstance(rule, _WITHIN_EXPRESSION):
        part, rule = rule, rule.parentCtx
    if isinstance(rule, P.ListExpressionContext):
        begins_with_in = part is rule.children[0] and tokens.types[part.start + 1] == P.IN
        if not (begins_with_in or isinstance(part, P.WhereContext)):
            return False
    elif (
        not isinstance(rule, P.ReduceExpressionContext | P.ForeachContext)
        or tokens.types[part.start - 1] != P.IN
    ):
        return False
    elif isinstance(rule, P.ForeachContext):
        return True
    depth = 0
    for index in range(tokens.index + 1, len(tokens.types)):
        token_type = tokens.types[index]
        depth += NESTING.get(token_type, 0)
        if depth < 0:
            break
        if depth == 0 and token_type in (P.BAR, P.COMMA):
            return False
    return True
