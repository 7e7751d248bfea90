"""Rewrites the rules of ANTLR's parser so that they call its runtime only to predict.

Every choice stays as ANTLR made it. What goes is the bookkeeping for listeners and for recovery
from errors, which is most of the time of a parse. A rule is given its parent and the state that
invokes it, and reads tokens straight from a list. Afterwards the parser runs only as
`mgmdb.cypher.parsing.recognizer` runs it, which supplies `visit`, `refuse` and `predict`.
"""

import re
import textwrap

_RULE = re.compile(
    r"^    class (?P<context>\w+)\(ParserRuleContext\):\n(?P<members>.*?)"
    r"^    def (?P<name>\w+)\(self\):\n.*?^        try:\n(?P<body>.*?)"
    r"^        except RecognitionException.*?return localctx\n+",
    re.MULTILINE | re.DOTALL,
)
_TOKEN_RULE = "symbolicName"
"""It gives its one token, and adds no node to the tree."""

_LINES = [
    (r"self\._errHandler\.sync\(self\)", "if visit: visit(localctx, STATE)"),
    (r"self\.(enterOuterAlt|_errHandler\.reportMatch)\(.*", ""),
    (r"(\S+ = )?self\._errHandler\.recoverInline\(self\)", "self.refuse(localctx, STATE)"),
    (r"raise NoViableAltException\(self\)", "self.refuse()"),
    (r"(\S+) = (self\.match\(.*)", r"\1 = tokens.index\n\2"),
    (
        r"self\.match\(CypherParser\.(\w+)\)",
        r"if types[tokens.index] != <\1>: self.refuse(localctx, STATE)\nself.consume()",
    ),
    (r"self\.consume\(\)", "tokens.index += 1"),
    (r"self\._input\.LA\(1\)", "types[tokens.index]"),
    (r"self\._input\.LT\(1\)", "tokens.index"),
    (r"self\._interp\.adaptivePredict\(self\._input,(\d+),.*", r"self.predict(\1, localctx)"),
    (r"self\.(\w+)\(\)(?<!refuse\(\))", r"self.\1(localctx, STATE)"),
]

# So that mypy takes any member of a rule's class on trust.
_PREAMBLE = "from typing import Any\n\nRule: Any = object\nABSENT: Any = None\n\n"
_OPENING = """\
tokens, types, visit = self.tokens, self.types, self.visit
localctx = {context}()
localctx.parentCtx = parent
localctx.invokingState = invokingState
localctx.depth = parent.depth + 1
localctx.start = tokens.index
localctx.children = []
parent.children.append(localctx)
"""
# With no link up, a tree is freed as soon as it is dropped, not by the garbage collector.
_CLOSING = """\
localctx.stop = tokens.index - 1
localctx.parentCtx = None
return localctx
"""
_TOKEN_OPENING = "tokens, types, localctx = self.tokens, self.types, parent\n"
_TOKEN_CLOSING = "return tokens.index - 1\n"


def streamlined(parser: str) -> str:
    numbers = {name: int(n) for name, n in re.findall(r"^    (\w+)=(\d+)$", parser, re.MULTILINE)}
    numbers["EOF"] = -1
    parser = parser.replace("def serializedATN", _PREAMBLE + "def serializedATN")
    return _RULE.sub(lambda rule: _rule(rule, numbers), parser).rstrip() + "\n"


def _rule(rule: re.Match[str], numbers: dict[str, int]) -> str:
    labels = re.findall(r"self\.(\w+) = (None|list\(\))", rule["members"])
    single = [name for name, value in labels if value == "None" and name[0] != "_"]
    body = _body(textwrap.dedent(rule["body"]), numbers)
    if rule["name"] == _TOKEN_RULE:
        context = ""
        body = _TOKEN_OPENING + re.sub(r"localctx, \d+", "localctx, invokingState", body)
        body += _TOKEN_CLOSING
    else:
        members = " = ".join([*single, "ABSENT"]) if single else "pass"
        context = f"class {rule['context']}(Rule):\n    {members}\n\n"
        lists = "".join(f"localctx.{name} = []\n" for name, value in labels if value != "None")
        body = _OPENING.format(context=f"self.{rule['context']}") + lists + body + _CLOSING
    method = f"def {rule['name']}(self, parent, invokingState):\n{textwrap.indent(body, '    ')}\n"
    return textwrap.indent(context + method, "    ")


def _body(body: str, numbers: dict[str, int]) -> str:
    lines, state = [], ""
    for line in body.splitlines():
        code, indent = line.strip(), line[: len(line) - len(line.lstrip())]
        if code.startswith("self.state = "):
            state = code.split()[-1]
            continue
        for pattern, replacement in _LINES:
            code = re.sub(pattern, replacement, code)
        code = re.sub(r"<(\w+)>", lambda name: str(numbers[name[1]]), code.replace("STATE", state))
        if "0x3f" in code:
            code = _with_set(code, sorted(numbers.values()))
        lines += [f"{indent}{part}\n" for part in code.splitlines()]
    return "".join(lines).replace("localctx._", "_")


def _with_set(line: str, token_types: list[int]) -> str:
    """ANTLR tests for a set of tokens with masks, as suits Java. Python is quicker with a set."""
    keyword, test = line.removesuffix(":").split(" ", 1)
    passing = [each for each in token_types if eval(test, {"_la": each})]
    if len(passing) * 2 > len(token_types):
        return f"{keyword} _la not in {_set_of(set(token_types).difference(passing))}:"
    return f"{keyword} _la in {_set_of(set(passing))}:"


def _set_of(token_types: set[int]) -> str:
    return "{" + ",".join(map(str, sorted(token_types))) + "}"
