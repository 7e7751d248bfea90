"""One operator or function on values of any type, right or wrong.

With one operation in a query, and that one sure to be evaluated, its error is not left open.
"""

from random import Random

from compat.generator.pieces import Piece, sequence

_NUMBERS = """0 1 -1 2 7 -3 9223372036854775807 -9223372036854775808 9007199254740993 0.0 -0.0 1.0
    2.5 -2.5 0.1 1e21 1e-7 1.7e308 9007199254740992.0 (0.0/0.0) (1.0/0.0) (-1.0/0.0)""".split()  # noqa: SIM905
_STRINGS = ["''", "'a'", "'aB c'", "' 1 '", "'1'", "'-1.5'", "'1e3'", "'TRUE'", "'ß'", "'a😀b'"]
_STRINGS += ["'2020-02-29'", "'12:30'", "'P1Y2.5D'", "'2020-02-29T12:30+01:00'", "'[a'"]
_COLLECTIONS = ["[]", "[1, 2, 3]", "[1, null]", "[1, 'a', 2.5, true]", "['b', 'a']", "[[1], [2]]"]
_COLLECTIONS += ["{}", "{a: 1}", "{a: null}", "{x: 1, y: 2}", "{year: 2020, month: 2}", "{days: 1}"]
_OTHERS = ["null", "null", "true", "false", "date('2020-02-29')", "time('12:30+01:00')"]
_OTHERS += ["localtime('12:30')", "localdatetime('2020-02-29T12:30')", "duration('P1M2DT3.5S')"]
_OTHERS += ["datetime('2020-02-29T12:30[Europe/Paris]')", "point({x: 1, y: 2})"]
_KINDS = {"n": _NUMBERS, "s": _STRINGS, "c": _COLLECTIONS, "o": _OTHERS}

# Each form, under the kinds of its operands that make the most sense.
_FORMS = {
    "n": """-a, abs(a), sign(a), ceil(a), floor(a), round(a), sqrt(a), exp(a), log(a), asin(a),
        cot(a), isNaN(a), toInteger(a), toFloat(a), toString(a), toBoolean(a), toIntegerOrNull(a),
        valueType(a), sum(a), avg(a)""",
    "s": """size(a), reverse(a), toUpper(a), toLower(a), trim(a), isEmpty(a), toInteger(a),
        toFloat(a), toBoolean(a), toFloatOrNull(a), date(a), localtime(a), duration(a),
        localdatetime(a), normalize(a), char_length(a)""",
    "c": """size(a), head(a), last(a), tail(a), reverse(a), keys(a), properties(a), isEmpty(a),
        toIntegerList(a), toFloatList(a), toStringList(a), toBooleanList(a), point(a), date(a),
        duration(a), a.a, valueType(a), [x IN a | x], labels(a), type(a), length(a), nodes(a)""",
    "o": """NOT a, toString(a), toStringOrNull(a), a.year, a.hour, a.x, a.days, date(a),
        valueType(a)""",
    "nn": "a + b, a - b, a * b, a / b, a % b, a ^ b, a = b, a < b, a >= b, atan2(a;b), nullIf(a;b)",
    "ss": "a + b, a || b, a < b, a STARTS WITH b, a CONTAINS b, a =~ b, split(a;b), btrim(a;b)",
    "sn": "a + b, left(a;b), right(a;b), substring(a;b)",
    "cc": "a + b, a || b, a = b, a <> b, a < b, a IN b, vector.similarity.cosine(a;b)",
    "cn": "a[b], a[b..], a[..b], a + b, b IN a",
    "cs": "a[b]",
    "oo": """a + b, a - b, a = b, a <= b, a AND b, a OR b, a XOR b, duration.between(a;b),
        point.distance(a;b)""",
}


def random_operation(random: Random) -> Piece:
    kinds, form = random.choice(
        [(kinds, form.strip()) for kinds, forms in _FORMS.items() for form in forms.split(",")]
    )
    # Neo4j knows the type of a literal before it runs the query, but not of what `hide` gives.
    hide = random.choice(["{}", "[{}, 'a', 1][0]"])
    operands = [
        hide.format(
            random.choice(_KINDS[kind if random.random() < 0.75 else random.choice("nsco")])
        )
        for kind in kinds
    ]
    bindings = ", ".join(f"{value} AS {name}" for value, name in zip(operands, "ab", strict=False))
    return sequence(f"WITH {bindings}\nRETURN {form.replace(';', ', ')} AS result")
