"""How the parser chooses between alternatives that begin with the same token."""

from functools import cache
from typing import Any, ClassVar

from antlr4.atn.ParserATNSimulator import ParserATNSimulator
from antlr4.atn.PredictionMode import PredictionMode

from mgmdb.cypher.generated.CypherParser import CypherParser as P
from mgmdb.cypher.limits import tick
from mgmdb.cypher.parsing.choices import forget_choices
from mgmdb.cypher.parsing.tokens import EOF, NESTING, Tokens

MOST_CONFIGURATIONS = 150_000
"""What the automata may hold, at some 200 bytes each. Odd queries could grow them without end."""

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


class DeadEndError(Exception):
    """No rule takes this token."""

    def __init__(self, token: int, expected: set[int]) -> None:
        self.token, self.expected = token, expected


class Predictor:
    """SLL prediction that walks the known part of an automaton without entering the runtime."""

    __slots__ = ("_root", "_tokens")

    def __init__(self, tokens: Tokens, root: list[Any]) -> None:
        self._tokens, self._root = tokens, root

    def predict(self, decision: int, rule: Any, at: int) -> tuple[int, int]:
        """A `choices.Prediction`."""
        tokens = self._tokens
        tokens.index = index = at
        token_type = tokens.types[at]
        if decision in _GREEDY_DECISIONS:
            if token_type == _BAR and _ends_comprehension_head(tokens, self._root, rule):
                return len(_GREEDY_DECISIONS[decision].transitions), 0
            return _first_viable(decision, token_type), int(token_type != _BAR)
        is_case = token_type == _CASE
        if is_case and _opens_case(tokens, rule):
            return _first_viable(decision, _CASE), 0
        state = _AUTOMATA[decision].s0
        while state is not None and state.edges is not None:
            state = state.edges[token_type + 1]
            if state is not None and state.isAcceptState:
                return state.prediction, 0 if is_case else index + 1 - at
            if token_type != EOF:
                index += 1
                token_type = tokens.types[index]
                tick()
        return Learner().adaptivePredict(tokens, decision, rule), 0


def open_rules(root: list[Any], innermost: Any) -> list[Any]:
    """Those that are being read, from the outermost on. Each is the last child of its parent."""
    rules = [root[0]]
    while rules[-1] is not innermost:
        rules.append(rules[-1].children[-1])
    return rules


class Learner(ParserATNSimulator):
    """Extends the automata, which all threads share.

    It takes no lock, since a query could not be cancelled while it waited. A state is linked in
    only once it is whole, so the worst that a race does is to have one worked out twice.
    """

    _configurations: ClassVar[int] = 0

    def __init__(self) -> None:
        super().__init__(None, P.atn, _AUTOMATA, P.sharedContextCache)
        self.predictionMode = PredictionMode.SLL

    def getExistingTargetState(self, state: Any, token_type: int) -> Any:  # noqa: N802
        tick()
        return super().getExistingTargetState(state, token_type)

    def closure(self, *arguments: Any, **options: Any) -> None:
        tick()
        super().closure(*arguments, **options)

    def addDFAState(self, automaton: Any, state: Any) -> Any:  # noqa: N802
        known = super().addDFAState(automaton, state)
        if known is state and state is not self.ERROR:
            Learner._configurations += len(state.configs)
            if Learner._configurations > MOST_CONFIGURATIONS:
                Learner._configurations = 0
                _forget()
        return known

    def noViableAlt(self, tokens: Tokens, rule: Any, ends: Any, start: int) -> Exception:  # noqa: N802
        further = ends if tokens.index > start else ()
        return DeadEndError(
            tokens.index, {each for end in further for each in P.atn.nextTokens(end.state)}
        )


def _forget() -> None:
    """Cut every edge. A prediction that is under way goes on from the state that it holds."""
    for automaton in _AUTOMATA:
        states, automaton._states = automaton.states, {}
        for state in [automaton.s0, *states]:
            if state is not None and state.edges is not None:
                state.edges = [None] * len(state.edges)
    P.sharedContextCache.cache = {}
    forget_choices()


_AUTOMATA, _BAR, _CASE = P.decisionsToDFA, P.BAR, P.CASE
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


def _ends_comprehension_head(tokens: Tokens, root: list[Any], rule: Any) -> bool:
    """Whether the next token, a bar, is the one in `[x IN xs WHERE x:A | x.name]`."""
    *around, part = open_rules(root, rule)
    while isinstance(rule, _WITHIN_EXPRESSION):
        part, rule = rule, around.pop()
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
        tick()
        token_type = tokens.types[index]
        depth += NESTING.get(token_type, 0)
        if depth < 0:
            break
        if depth == 0 and token_type in (P.BAR, P.COMMA):
            return False
    return True
