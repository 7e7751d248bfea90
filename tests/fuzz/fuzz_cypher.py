"""Real queries, changed by character or by token and then run. Each gets rows or a QueryError."""

import re
import time
from contextlib import contextmanager

import mgmdb
from mgmdb.context import QueryContext, Shortcut
from mgmdb.cypher.generated.CypherParser import CypherParser
from mgmdb.cypher.signatures import FUNCTIONS
from mgmdb.engine import Engine
from mgmdb.errors import QueryError
from tests.cases.reading import CASES
from tests.cypher.verdicts import ACCEPTED, REFUSED
from tests.fuzz.mutations import mutated

QUICK_CASES = 1000

GRAPH = """
CREATE (a:A:Person {name: 'Ann', x: 1, age: 30, tags: ['a', 'b'], at: date('2020-01-31')}),
       (b:B:Person {name: 'Bo', x: 2.5, age: 40}), (c:A:B {name: '', x: 'one'}), (d {x: true}),
       (a)-[:T {w: 1}]->(b), (b)-[:T {w: 2.5}]->(c), (c)-[:R]->(a), (a)-[:KNOWS]->(a), (a)-[:T]->(b)
"""
PARAMETERS = {"p": 1, "x": "a", "list": [1, None, "a"], "map": {"a": 1}, "name": "Ann", "0": 0.5}
VALUES_OF = {
    "INTEGER": "0 1 -1 2 3 64 2147483648 9223372036854775807 -9223372036854775808 $p",
    "FLOAT": "0.0 -0.0 0.5 -2.5 1e308 5e-324 NaN Infinity",
    "STRING": "'' 'a' 'é😀' '\\uD800' '(a*)*' 'P1Y' '2020-W53' '1e999' 'day' 'UP' '+18:00' $x",
    "LIST": "[] [null] [[1],[]] [1,'a'] [0.5,NaN] ['a','b'] range(1,3) $list",
    "MAP": "{} {a:1} {year:0} {days:1e300} {x:1,y:NaN} {timezone:'Z'} {epochMillis:-1} $map",
    "DURATION": "duration('P1M') duration('PT-0.5S') duration({seconds:9223372036854775807})",
    "POINT": "point({x:1,y:2}) point({latitude:90,longitude:180,height:1})",
    "OTHER": "null true date('2020-02-29') datetime('+999999999-12-31T23:59Z') time('12:00-18:00')",
}
VALUES = " ".join(VALUES_OF.values()).split()
OPERATORS = [
    "+",
    "-",
    "*",
    "/",
    "%",
    "^",
    "=",
    "<>",
    "<",
    ">=",
    "=~",
    "||",
    "AND",
    "OR",
    "XOR",
    "IN",
    "CONTAINS",
]
KEYWORDS = [name[1:-1] for name in CypherParser.literalNames if name.startswith("'")]
CHARACTERS = [
    *"()[]{}'\"`\\$.,:;|&!%*-<>=/ \n\0é\u2014\ud800😀09_eE",
    "\\u",
    "/*",
    "//",
    "..",
    "::",
]
NAMES = [function.name for function in FUNCTIONS.values()]

_TOKEN = re.compile(r"\s*(?:'(?:[^'\\]|\\.)*'|\d+\.\d+|\$?\w+|\S)")
_CLAUSE = re.compile(r"(?=\b(?:(?<!OPTIONAL )MATCH|OPTIONAL|WITH|UNWIND|CALL|RETURN|UNION)\b)")


def expression(names, random, depth=1, wanted="ANY"):
    """A value, or a function or an operator on values, which are often of the type it wants."""
    way = random.random()
    fitting = [values for kind, values in VALUES_OF.items() if kind in wanted]
    if fitting and way < 0.8:
        return random.choice(random.choice(fitting).split())
    if not depth:
        name = random.choice(names or ["null"])
        return random.choice([*random.choices(VALUES, k=4), name, f"{name}.x", f"{name}.name"])
    function = random.choice(list(FUNCTIONS.values()))
    arguments = function.arguments[: random.randint(function.required, len(function.arguments))]
    types = ["ANY", "ANY"] if way < 0.3 else [argument.type for argument in arguments]
    # What comes out of a list of mixed types is not checked before the run.
    operands = [f"[{expression(names, random, depth - 1, each)}, 0, ''][0]" for each in types]
    if way < 0.3:
        return "({} {operator} {})".format(*operands, operator=random.choice(OPERATORS))
    return f"{function.name}({', '.join(operands)})"


def kindred(token, tokens, random):
    """One that may stand in the same place, so that most changed queries get past the parser."""
    word = token.strip()
    if word.upper() in OPERATORS:
        return random.choice(OPERATORS)
    if word.lower() in FUNCTIONS:
        return random.choice(NAMES)
    names = [each for each in tokens if each.strip().isalnum() and each.islower()]
    if word.isalnum() and word.islower() and random.random() < 0.7:
        return random.choice(names)
    return expression(names, random, 0) if word[0] in "'$0123456789" or word.islower() else token


def changed(text, other, random):
    tokens, way = _TOKEN.findall(text), random.random()
    if way < 0.1 or not tokens:
        return mutated(text, random, CHARACTERS)
    if way < 0.25:
        pieces = [[f" {each}"] for each in (*KEYWORDS, *VALUES)]
        return "".join(mutated(tokens, random, pieces))
    if way < 0.45:
        clauses = [[f" {each} "] for each in _CLAUSE.split(other)]
        return " ".join(mutated(_CLAUSE.split(text), random, clauses))
    if way < 0.65:
        names = re.findall(r"(?:MATCH \(|-[>]?\(|-\[|UNWIND .* AS )([a-z]\w*)", text)
        value = expression(names, random, random.choice((1, 1, 2)))
        use = random.choice(
            ["RETURN {}", "RETURN DISTINCT {} AS v ORDER BY v", "WITH * WHERE {} FINISH"]
        )
        return f"{text.rpartition('RETURN')[0]} {use.format(value)}"
    original = list(tokens)
    for place in random.choices(range(len(tokens)), k=random.choice((1, 2, 4))):
        if (new := kindred(original[place], original, random)) != original[place]:
            tokens[place] = f" {new}"
    return "".join(tokens)


@contextmanager
def cases():
    engines = {}

    def engine_of(statements):
        if statements not in engines:
            engines[statements] = Engine(mgmdb.from_cypher(";".join(statements)).graph)
        return engines[statements]

    seeds = [(text, (GRAPH,)) for text in ACCEPTED + REFUSED[::4]]
    seeds += [(case.query, case.statements) for case in CASES]

    def try_case(random):
        (text, statements), (other, _) = random.choices(seeds, k=2)
        text = random.choice(["", "", "", "", "EXPLAIN ", "PROFILE "]) + changed(
            text, other, random
        )
        engine = engine_of(statements)
        context = QueryContext(
            PARAMETERS,
            threads=1,
            disabled=frozenset(Shortcut if random.random() < 0.2 else ()),
            deadline=time.monotonic() + 0.5,
            memory_limit=64 << 20,
        )
        try:
            execution = engine.run(text, context)
            for batch in execution.batches:
                assert all(len(row) == len(execution.columns) for row in batch.rows())
            if execution.plan:
                execution.plan.render()
        except QueryError:
            pass
        except Exception as error:
            error.add_note(f"The query: {text!r}")
            raise
        finally:
            context.close()

    yield try_case
