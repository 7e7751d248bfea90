"""Through the official driver, mgmdb answers as Neo4j did, with and without shortcuts."""

import functools
from contextlib import ExitStack

import neo4j
import pytest

import mgmdb
from mgmdb.compare import ask
from mgmdb.context import Shortcut
from tests.cases.reading import CASES, EQUIVALENTS


@pytest.fixture(scope="module")
def driver_for():
    with ExitStack() as stack:

        @functools.cache
        def driver_for(statements, disabled):
            database = stack.enter_context(mgmdb.from_cypher(";".join(statements)))
            server = database.serve(disable=disabled)
            return stack.enter_context(neo4j.GraphDatabase.driver(server.uri))

        yield driver_for


@pytest.mark.parametrize("disabled", [(), tuple(Shortcut)], ids=["shortcuts", "plain"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_answer_is_neo4js(case, disabled, driver_for):
    answer = ask(driver_for(case.statements, disabled), case.query)
    expected = EQUIVALENTS.get(case, case).answer
    assert case.lines_of(answer) == expected, f"{case.query}\n{answer.message}"


@pytest.mark.parametrize("case", EQUIVALENTS, ids=lambda case: case.name)
def test_a_fault_is_neo4j_contradicting_itself(case):
    equivalent = EQUIVALENTS[case]
    assert not equivalent.fault
    assert equivalent.statements == case.statements
    assert equivalent.answer != case.answer
