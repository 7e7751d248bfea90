"""The answers in tests/cases are still Neo4j's."""

import pytest

from compat.record import answer_lines
from tests.cases.reading import CASES


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_recorded_answer_is_neo4js(neo4j, case):
    assert answer_lines(neo4j, case) == case.answer
