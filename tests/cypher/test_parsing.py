import math
import subprocess
import sys

import pytest

from mgmdb.cypher import ast, parse, parse_script
from mgmdb.cypher.parsing.choices import forget_choices
from mgmdb.cypher.parsing.prediction import Learner, Predictor
from mgmdb.errors import CypherArgumentError, CypherSyntaxError, UnsupportedError
from tests.cypher.verdicts import ACCEPTED, expression


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0x1F", 31),
        ("0o17", 15),
        ("1_000", 1000),
        ("-9223372036854775808", -(2**63)),
        (".5e1", 5.0),
        ("-0.0", -0.0),
        ("-Infinity", -math.inf),
        ("NaN", math.nan),
        ("TRUE", True),
        (r"'a\tb\'\\'", "a\tb'\\"),
        (r'"\d\u0041\uD83D\uDE00"', "\\dA😀"),
        (r"'\\u0041'", r"\u0041"),
    ],
)
def test_literals(text, value):
    assert expression(text) == ast.Literal(value)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a OR b XOR c AND NOT d = e", "a OR (b XOR (c AND (NOT (d = e))))"),
        ("a - b - c * d ^ e ^ f", "(a - b) - (c * ((d ^ e) ^ f))"),
        ("-a ^ 2", "(-a) ^ 2"),
        ("-a.b[0]", "-((a.b)[0])"),
        ("a + b IS NULL = c IN d || e", "((a + b) IS NULL) = (c IN (d || e))"),
        ("a < b <= c", "a < b AND b <= c"),
        ("NOT a IS A AND b", "(NOT (a:A)) AND b"),
        ("a:A|B&!C", "a:A|(B&(!C))"),
        ("a:A:B", "a:A&B"),
        ("a IS NOT TYPED INT!", "NOT (a :: INTEGER NOT NULL)"),
        ("a :: BOOL ARRAY", "a :: LIST<BOOLEAN>"),
        ("CASE x WHEN 1, > 5 THEN y END", "CASE WHEN x = 1 OR x > 5 THEN y END"),
        ("n {.a, b}", "n {a: n.a, b: b}"),
        ("trim(LEADING 'x' FROM s)", "trim('LEADING', 'x', s)"),
        ("normalize(s)", "normalize(s, NFC)"),
        ("[x IN l WHERE x:A|B | x]", "[x IN l WHERE (x:A|B) | x]"),
        ("[x IN l WHERE x :: INT | x]", "[x IN l WHERE (x :: INT) | x]"),
        ("[x IN l, n:A|B]", "[(x IN l), (n:A|B)]"),
        ("(a)<-(b)", "a < (-b)"),
        ("EXISTS { (a) WHERE b }", "EXISTS { MATCH (a) WHERE b }"),
        ("COUNT { (a)-[r]->{1,}(b) }", "COUNT { (a) (()-[r]->())+ (b) }"),
        ("COUNT { ANY SHORTEST (a)——>(b) }", "COUNT { SHORTEST 1 PATH (a)-->(b) }"),
        (r"\u0061 + `b`", "a + b"),
    ],
)
def test_two_spellings_give_one_tree(text, meaning):
    assert expression(text) == expression(meaning)


def test_parentheses_change_the_tree():
    a, b, c = map(ast.Variable, "abc")
    assert expression("(a < b) < c") == ast.Binary("<", ast.Binary("<", a, b), c)


@pytest.mark.parametrize(
    ("stars", "least", "most"),
    [("*", 1, None), ("*0", 0, 0), ("*2..", 2, None), ("*..3", 1, 3), ("*0..3", 0, 3)],
)
def test_a_relationship_has_all_its_parts(stars, least, most):
    pattern = expression(f"()<-[r:T{stars} {{k: 1}}]-()").pattern
    assert pattern.elements[1] == ast.RelationshipPattern(
        "r",
        ast.Direction.INCOMING,
        ast.LabelName("T"),
        expression("{k: 1}"),
        length=ast.Repetition(least, most),
    )


def test_what_stands_before_a_query():
    statement = parse("CYPHER 5 Match=Injective EXPLAIN USE my.graph MATCH (n) RETURN n;")
    assert (statement.explain, statement.profile) == (True, False)
    assert statement.options == (("match", "injective"),)
    assert statement.database == "my.graph"


@pytest.mark.parametrize("prefix", ["CYPHER 25", "CYPHER a=b", "CYPHER match=x", "EXPLAIN PROFILE"])
def test_a_bad_prefix_is_an_argument_error(prefix):
    with pytest.raises(CypherArgumentError):
        parse(f"{prefix} RETURN 1")


def test_recovering_from_a_failed_batch_is_unsupported():
    with pytest.raises(UnsupportedError):
        parse("CALL () { FINISH } IN TRANSACTIONS ON ERROR CONTINUE")


@pytest.mark.parametrize(
    ("text", "command"),
    [
        (
            "CREATE INDEX i IF NOT EXISTS FOR (n:A) ON (n.a, n.b)",
            ast.CreateIndex("i", "RANGE", "NODE", ("A",), ("a", "b"), True),
        ),
        ("CREATE INDEX ON :A(a)", ast.CreateIndex(None, "RANGE", "NODE", ("A",), ("a",))),
        (
            "CREATE FULLTEXT INDEX FOR ()-[r:S|T]-() ON EACH [r.a]",
            ast.CreateIndex(None, "FULLTEXT", "RELATIONSHIP", ("S", "T"), ("a",)),
        ),
        (
            "CREATE CONSTRAINT ON (n:A) ASSERT n.a IS UNIQUE",
            ast.CreateConstraint(None, "UNIQUENESS", "NODE", ("A",), ("a",)),
        ),
        (
            "CREATE CONSTRAINT $c FOR (n:A) REQUIRE n.a IS NOT NULL",
            ast.CreateConstraint(ast.Parameter("c"), "EXISTENCE", "NODE", ("A",), ("a",)),
        ),
        (
            "CREATE CONSTRAINT FOR (n:A) REQUIRE (n.a, n.b) IS NODE KEY",
            ast.CreateConstraint(None, "KEY", "NODE", ("A",), ("a", "b")),
        ),
        ("DROP INDEX i IF EXISTS", ast.DropIndex("i", True)),
        ("CREATE USER u SET PASSWORD 'p'", ast.Administration("CREATE")),
        ("grant role r to u", ast.Administration("GRANT")),
        ("SHOW CURRENT USER", ast.Show("SHOW CURRENT USER", (), (), None, None, None)),
        ("SHOW HOME DATABASE", ast.Show("SHOW DATABASES", ("HOME",), (), None, None, None)),
        (
            "SHOW DATABASE `a b`",
            ast.Show("SHOW DATABASES", (), (ast.Literal("a b"),), None, None, None),
        ),
        (
            "SHOW BUILT IN FUNCTIONS EXECUTABLE BY CURRENT USER WHERE a",
            ast.Show("SHOW FUNCTIONS", ("BUILT IN",), (), None, ast.Variable("a"), None),
        ),
        (
            "TERMINATE TRANSACTION 'a'",
            ast.Show("TERMINATE TRANSACTIONS", (), (ast.Literal("a"),), None, None, None),
        ),
    ],
)
def test_commands(text, command):
    assert parse(text).body == command


@pytest.mark.parametrize("subject", ["TRANSACTIONS", "SETTINGS", "DATABASES", "USERS", "ROLES"])
@pytest.mark.parametrize("tail", ["YIELD *", "YIELD a", "WHERE a", "WHERE (a)"])
def test_the_tail_of_show_is_not_taken_for_a_name(subject, tail):
    show = parse(f"SHOW {subject} {tail}").body
    assert show.names == ()
    assert show.yields or show.where


@pytest.mark.parametrize(
    ("text", "words", "line", "column"),
    [
        ("MATCH (n\nRETURN n", "Invalid input 'RETURN': expected .*'\\)'", 2, 1),
        ("MATCH (n) RETRUN n", "Invalid input 'RETRUN': expected a clause", 1, 11),
        ("RETURN 1 +", "Unexpected end of input: expected an expression", 1, 11),
        ("RETURN CASE WHEN a THEN b ELS c END", "Invalid input 'ELS'.*'ELSE'", 1, 27),
        ("", "Unexpected end of input", 1, 1),
        ("RETURN 'a", "The string that begins with ' is never closed", 1, 8),
        ("RETURN 1; RETURN 2", "exactly one statement", 1, 11),
        ("RETURN 1 != 2", "'<>'", 1, 10),
        ("RETURN 017", "0o", 1, 8),
        (r"RETURN '\u0041', #", "Invalid input '#'", 1, 18),
    ],
)
def test_an_error_says_what_and_where(text, words, line, column):
    with pytest.raises(CypherSyntaxError, match=words) as caught:
        parse(text)
    assert (caught.value.line, caught.value.column) == (line, column)


def test_a_script_counts_lines_from_its_start():
    statements = parse_script("RETURN 1;\nRETURN 1 + 2;\nRETURN ,")
    assert next(statements) == parse("RETURN 1")
    assert next(statements) == parse("RETURN 1 + 2")
    with pytest.raises(CypherSyntaxError, match="line 3, column 8"):
        next(statements)


def test_quick_prediction_agrees_with_the_runtimes_own(monkeypatch):
    # The grammar alone leaves open whose a bar in a comprehension is.
    texts = [text for text in ACCEPTED if "|" not in text]
    trees = [parse(text) for text in texts]

    # Now with the choices that have been kept.
    assert [parse(text) for text in texts] == trees

    def plain(predictor, decision, rule, at):
        predictor._tokens.index = at
        return Learner().adaptivePredict(predictor._tokens, decision, rule), 0

    monkeypatch.setattr(Predictor, "predict", plain)
    forget_choices()
    assert [parse(text) for text in texts] == trees


def test_threads_may_share_a_parser_that_is_still_learning():
    script = """
import sys
from concurrent.futures import ThreadPoolExecutor
from mgmdb.cypher import parse
sys.setswitchinterval(1e-5)
texts = sys.stdin.read().splitlines()
assert list(ThreadPoolExecutor(8).map(parse, texts)) == [parse(text) for text in texts]
"""
    texts = "\n".join(filter(str.isascii, ACCEPTED))
    subprocess.run([sys.executable, "-c", script], input=texts, text=True, check=True)
