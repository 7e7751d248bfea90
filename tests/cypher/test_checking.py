import pytest

from mgmdb.cypher import ast, free_variables
from mgmdb.errors import CypherSyntaxError, ProcedureNotFoundError, UnsupportedError
from tests.cypher.verdicts import ACCEPTED, REFUSED, checked, clauses, expression


@pytest.mark.parametrize("text", ACCEPTED)
def test_what_neo4j_accepts_is_accepted_and_spelled_out(text):
    for tree in checked(text).walk():
        assert not isinstance(tree, ast.PatternPredicate | ast.PatternComprehension)
        assert not any(getattr(tree, flag, False) for flag in ("star", "hints", "imports_all"))


@pytest.mark.parametrize("text", REFUSED)
def test_what_neo4j_refuses_is_refused(text):
    with pytest.raises(CypherSyntaxError):
        checked(text)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("MATCH (n) RETURN (n), 1 /* a */ +  2, `n`.a", ["n", "1 /* a */ +  2", "`n`.a"]),
        (r"MATCH (n) RETURN n {.a}, '\u0041' , 1", ["n", r"'\u0041'", "1"]),
        ("WITH 1 AS b, 2 AS B, 3 AS a RETURN *, 4 AS A, 5 AS a", ["B", "b", "A", "a"]),
        ("CALL db.labels", ["label"]),
        ("SHOW INDEXES WHERE name = 'a'", ["name", "entityType"]),
        ("SHOW INDEXES YIELD *", ["name", "entityType", "options"]),
        ("SHOW INDEXES YIELD options, name AS a ORDER BY name RETURN *", ["options", "a"]),
    ],
)
def test_column_names(text, names):
    assert [item.name for item in clauses(text)[-1].items] == names


@pytest.mark.parametrize(
    ("items", "key", "meaning"),
    [
        ("n.a AS a, count(*) AS c", "n.a + count(*)", "a + c"),
        ("DISTINCT n AS m", "n.a", "m.a"),
        ("-x AS x", "-x", "x"),
        ("-x AS x", "-x + 0", "-x + 0"),
        ("x AS y, -x AS x", "x", "x"),
        ("n.a AS a", "[k IN n.a | n.a]", "[k IN a | n.a]"),
        ("DISTINCT n AS m", "COUNT { (n)--() }", "COUNT { (n)--() }"),
    ],
)
def test_order_by_reuses_the_items_that_neo4j_does(items, key, meaning):
    result = clauses(f"MATCH (n) UNWIND [1] AS x RETURN {items} ORDER BY {key}")[-1]
    assert result.order[0].expression == expression(meaning)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("exists((n)-->())", "EXISTS { MATCH (n)-->() }"),
        ("NOT (n)-->()", "NOT EXISTS { MATCH (n)-->() }"),
        ("[(n)-->(m) WHERE m.a | m]", "COLLECT { MATCH (n)-->(m) WHERE m.a RETURN m AS value }"),
        ("n['a']", "n.a"),
    ],
)
def test_short_forms_are_spelled_out(text, meaning):
    assert clauses(f"MATCH (n) RETURN {text}")[-1].items[0].expression == expression(meaning)


def test_a_union_lines_its_columns_up():
    union = checked("RETURN 1 AS a, 2 AS b UNION RETURN 2 AS b, 1 AS a").body
    assert union.branches[0] == union.branches[1]


def test_a_call_on_its_own_takes_parameters_or_defaults():
    assert clauses("CALL db.awaitIndexes")[0].arguments == (ast.Literal(300),)
    call = clauses("CALL db.awaitIndexes", {"seconds": 1})[0]
    assert call.arguments == (ast.Parameter("seconds"),)


def test_show_becomes_a_call():
    call = clauses("SHOW TEXT INDEXES")[0]
    assert (call.name, call.arguments) == ("SHOW INDEXES", expression("[['TEXT'], null]").items)


def test_what_is_not_registered_has_an_error_of_its_own():
    with pytest.raises(ProcedureNotFoundError, match="nothing"):
        checked("CALL nothing()")
    with pytest.raises(UnsupportedError, match="SHOW ROLES"):
        checked("SHOW ROLES")


@pytest.mark.parametrize(
    ("text", "fits", "does_not"),
    [
        ("RETURN $p.a", {}, 1),
        ("RETURN 1 LIMIT $p", 1.5, "a"),
        ("UNWIND $p AS x RETURN x.a", [1], ["a"]),
        ("RETURN NOT $p", [1], "a"),
    ],
)
def test_the_types_of_parameters_count(text, fits, does_not):
    assert checked(text, {"p": fits}) == checked(text)
    with pytest.raises(CypherSyntaxError, match="Type mismatch"):
        checked(text, {"p": does_not})


def test_an_error_points_at_its_cause():
    text = "MATCH (n)\nRETURN n.a + m.a"
    with pytest.raises(CypherSyntaxError, match="Variable `m` not defined") as caught:
        checked(text)
    assert caught.value.offset == text.index("m.a")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("a.b + $c", "a"),
        ("[x IN x WHERE y | x]", "xy"),
        ("reduce(t = a, x IN b | t + x + c)", "abc"),
        ("any(x IN a WHERE EXISTS { MATCH (x)-[r]->() CALL (b) { FINISH } })", "abr"),
    ],
)
def test_free_variables(text, names):
    assert free_variables(expression(text)) == set(names)
