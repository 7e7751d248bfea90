from concurrent.futures import ThreadPoolExecutor

import pytest

from mgmdb.context import QueryContext
from mgmdb.cypher import ast, check, parse, parse_script
from mgmdb.cypher.generated.CypherParser import CypherParser
from mgmdb.cypher.parsing import prediction
from mgmdb.errors import CypherSyntaxError, QueryTerminatedError
from tests.cypher.verdicts import ACCEPTED, checked, clauses

LONG_LIST = f"RETURN {list(range(5000))}"


def height(tree):
    return 1 + max(map(height, tree.children()), default=0)


@pytest.mark.parametrize(
    "text",
    [
        "(" * 2000 + "1" + ")" * 2000,
        "({a: " * 2000,
        "NOT " * 2000 + "true",
        "null" + ".a" * 2000,
        "CASE WHEN " * 2000,
        "null:" + "(" * 2000,
        "1 :: " + "LIST<" * 2000,
        "COUNT { RETURN " * 99 + "1" + "}" * 99,
    ],
    ids=lambda text: text[:12],
)
def test_too_deep_is_a_clear_error(text):
    with pytest.raises(CypherSyntaxError, match="nested too deeply"):
        checked(f"RETURN {text}")


def test_deep_is_not_too_deep():
    assert clauses("RETURN " + "(" * 100 + "1" + ")" * 100)[0].items[0].expression == ast.Literal(1)


def test_the_levels_of_the_grammar_from_both_sides():
    def nested(subqueries, brackets):
        core = "(" * brackets + "1" + ")" * brackets
        return "RETURN " + "COUNT { RETURN " * subqueries + core + "}" * subqueries

    assert parse(nested(30, 36))
    with pytest.raises(CypherSyntaxError, match="the limit is 420 levels of the grammar"):
        parse(nested(30, 37))


@pytest.mark.parametrize("step", [" OR true", " + 1 - 2", " * 1"])
def test_a_long_chain_is_a_shallow_tree(step):
    assert height(checked("RETURN null" + step * 1000)) < 15


def test_long_work_can_be_cancelled():
    context = QueryContext()
    statement = parse(LONG_LIST, context)
    context.cancel()
    with pytest.raises(QueryTerminatedError):
        parse(LONG_LIST, context)
    with pytest.raises(QueryTerminatedError):
        check(statement, {}, context=context)
    with pytest.raises(QueryTerminatedError):
        next(parse_script("RETURN 1", context))


def test_the_automata_are_bounded_and_threads_may_share_them(monkeypatch):
    def states():
        return sum(len(automaton.states) for automaton in CypherParser.decisionsToDFA)

    texts = ACCEPTED[::8]
    trees = list(map(parse, texts))
    learnt = states()
    monkeypatch.setattr(prediction, "MOST_CONFIGURATIONS", 500)
    prediction._forget()
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(parse, texts)) == trees
    assert states() < learnt / 2
