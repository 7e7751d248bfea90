"""The wording of a syntax error: what was found, and what could have stood there."""

from mgmdb.cypher.generated.CypherParser import CypherParser as P
from mgmdb.cypher.parsing.tokens import EOF, Tokens
from mgmdb.errors import CypherSyntaxError

_LONGEST_QUOTE = 40
_UNCLOSED = {"'": "string", '"': "string", "`": "name", "/*": "comment"}
_DESCRIPTIONS = {P.NUMBER: "a number", P.STRING_LITERAL: "a string"}


def _first_tokens(*rules: int) -> set[int]:
    return {token for rule in rules for token in P.atn.nextTokens(P.atn.ruleToStartState[rule])}


def unexpected_token(tokens: Tokens, token: int, expected: set[int]) -> CypherSyntaxError:
    found, text = tokens.types[token], tokens.texts[token]
    if found == P.UNCLOSED:
        reason = f"The {_UNCLOSED[text]} that begins with {text} is never closed"
    elif token and tokens.types[token - 1] == P.SEMICOLON and found != P.SEMICOLON:
        reason = "Expected exactly one statement per query, but more follows the semicolon"
    elif found == EOF:
        reason = f"Unexpected end of input: expected {_describe(expected)}"
    else:
        reason = f"Invalid input '{text[:_LONGEST_QUOTE]}': expected {_describe(expected)}"
    return CypherSyntaxError(reason, tokens.offsets[token])


def _describe(expected: set[int]) -> str:
    choices, unnamed = [], set(expected)
    for description, group in (
        ("an expression", _first_tokens(P.RULE_expression)),
        ("a name", _first_tokens(P.RULE_symbolicName)),
        ("an operator", _first_tokens(P.RULE_binaryOperator, P.RULE_predicate)),
        ("a clause such as MATCH or RETURN", _first_tokens(P.RULE_clause)),
    ):
        if group <= unnamed:
            choices.append(description)
            unnamed -= group
    for token_type in sorted(unnamed, reverse=True):
        if token_type in _DESCRIPTIONS:
            choices.append(_DESCRIPTIONS[token_type])
        elif 0 < token_type < len(P.literalNames) and P.literalNames[token_type][0] == "'":
            choices.append(P.literalNames[token_type])
    if EOF in expected:
        choices.append("the end of the query")
    *others, last = choices or ["something else"]
    return f"{', '.join(others)} or {last}" if others else last
