"""Rewrites the rules of ANTLR's parser so that they call its runtime only to predict.

Every choice stays as ANTLR made it. What goes is the bookkeeping for listeners and for recovery
from errors, which is most of the time of a parse. A rule is given the list that it joins, the
state that invokes it, its depth and the index of its first token, and returns the index after its
last. Afterwards the parser runs only as `mgmdb.cypher.parsing.recognizer` runs it, which supplies
`types`, `visit`, `refuse` and `choose`.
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
"""It is one token, so it is matched in place, and adds no node to the tree."""

_LINES = [
    (r"self\._errHandler\.sync\(self\)", "if visit: visit(at, localctx, STATE)"),
    (r"self\.(enterOuterAlt|_errHandler\.reportMatch)\(.*", ""),
    (r"(\S+ = )?self\._errHandler\.recoverInline\(self\)", "self.refuse(at, localctx, STATE)"),
    (r"raise NoViableAltException\(self\)", "self.refuse(at)"),
    (rf"(\S+) = (self\.(match|{_TOKEN_RULE})\(.*)", r"\1 = at\n\2"),
    (
        r"self\.match\(CypherParser\.(\w+)\)",
        r"if types[at] != <\1>: self.refuse(at, localctx, STATE)\nself.consume()",
    ),
    (
        rf"self\.{_TOKEN_RULE}\(\)",
        r"if types[at] in NO_NAME: self.refuse(at, localctx, STATE)\nself.consume()",
    ),
    (r"self\.consume\(\)", "at += 1"),
    (r"self\._input\.LA\(1\)", "types[at]"),
    (r"self\._input\.LT\(1\)", "at"),
    (r"self\._interp\.adaptivePredict\(.*,(\d+),.*", r"choose(\1, localctx, depth, at)"),
    (r"(\S+) = (self\.\w+\(\))", r"\2\n\1 = children[-1]"),
    (r"self\.(\w+)\(\)", r"at = self.\1(children, STATE, depth + 1, at)"),
    (r"token in \[(\d+)\]", r"token==\1"),
    (r"token in \[(.*)\]", r"token in {\1}"),
]

_LABELLING = r"(?: +localctx\.\w+ = at\n)?"
_TESTED_TWICE = [
    (rf"((?:if|while) (?:_la|token)==(\d+):\n{_LABELLING}) +if types\[at\] != \2:.*\n", r"\1"),
    (
        rf"(if (_la==.*):\n{_LABELLING})( +)_la = types\[at\]\n +if not\(\2\):\n.*\n +else:\n +",
        r"\1\3",
    ),
]
"""ANTLR tests a token to choose an alternative, and again as the first thing within it."""

# So that mypy takes any member of a rule's class on trust.
_PREAMBLE = "from typing import Any\n\nRule: Any = object\nNO_NAME = {no_name}\n\n"
_MEMBERS = ("invokingState", "start", "stop", "children")
# With no link up, a tree is freed as soon as it is dropped, not by the garbage collector.
_OPENING = """\
types, visit, choose = self.types, self.visit, self.choose
localctx = CypherParser.{context}()
localctx.invokingState = invokingState
localctx.start = at
localctx.children = children = []
siblings.append(localctx)
"""
_CLOSING = """\
localctx.stop = at - 1
return at
"""


def streamlined(parser: str) -> str:
    numbers = {name: int(n) for name, n in re.findall(r"^    (\w+)=(\d+)$", parser, re.MULTILINE)}
    numbers["EOF"] = -1
    (token_rule,) = [rule for rule in _RULE.finditer(parser) if rule["name"] == _TOKEN_RULE]
    (no_name,) = re.findall(r"if _la in (\{.*\}):", _body(token_rule["body"], numbers))
    parser = parser.replace(token_rule[0], "")
    preamble = _PREAMBLE.format(no_name=no_name)
    parser = parser.replace("def serializedATN", preamble + "def serializedATN")
    return _RULE.sub(lambda rule: _rule(rule, numbers), parser).rstrip() + "\n"


def _rule(rule: re.Match[str], numbers: dict[str, int]) -> str:
    labels = dict(re.findall(r"self\.([a-zA-Z]\w*) = (None|list\(\))", rule["members"]))
    context = f"class {rule['context']}(Rule):\n    __slots__ = {(*_MEMBERS, *labels)}\n\n"
    body = _OPENING.format(context=rule["context"])
    for name, value in labels.items():
        body += f"localctx.{name} = {value.replace('list()', '[]')}\n"
    body = textwrap.indent(body + _body(rule["body"], numbers) + _CLOSING, "    ")
    method = f"def {rule['name']}(self, siblings, invokingState, depth, at):\n{body}\n"
    return textwrap.indent(context + method, "    ")


def _body(body: str, numbers: dict[str, int]) -> str:
    lines, state = [], ""
    for line in textwrap.dedent(body).splitlines():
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
    body = "".join(lines).replace("localctx._", "_")
    for pattern, replacement in _TESTED_TWICE:
        body = re.sub(pattern, replacement, body)
    return body


def _with_set(line: str, token_types: list[int]) -> str:
    """ANTLR tests for a set of tokens with masks, as suits Java. Python is quicker with a set."""
    keyword, test = line.removesuffix(":").split(" ", 1)
    passing = [each for each in token_types if eval(test, {"_la": each})]
    if len(passing) * 2 > len(token_types):
        return f"{keyword} _la not in {_set_of(set(token_types).difference(passing))}:"
    return f"{keyword} _la in {_set_of(set(passing))}:"


def _set_of(token_types: set[int]) -> str:
    return "{" + ",".join(map(str, sorted(token_types))) + "}"
