from pathlib import Path

import pytest

from compat.folders import data_folder
from compat.graphs import Script
from mgmdb.compare import find_difference

QUERIES = Script.read(Path(__file__).with_name("movies.cypher")).statements


@pytest.fixture(scope="module")
def movies():
    return Script.read(data_folder("movies") / "movies.cypher")


def test_size(mgmdb, movies):
    answer = mgmdb.ask(movies, "RETURN COUNT { () }, COUNT { ()-->() }")
    assert answer.rows == ((171, 253),), answer.message


@pytest.mark.parametrize("number", range(1, 41))
def test_query(neo4j, mgmdb, movies, number):
    text = QUERIES[number - 1]
    expected, actual = neo4j.ask(movies, text), mgmdb.ask(movies, text)
    assert expected.rows, expected.message
    difference = find_difference(text, expected, actual, lambda text: neo4j.ask(movies, text))
    assert difference is None, f"{text}\n{difference}"
