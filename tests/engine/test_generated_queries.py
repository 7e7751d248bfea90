"""Whole generated queries have the same answers with all shortcuts on, and all or one off."""

from random import Random

import neo4j
import pytest

import mgmdb
from compat.generator.queries import random_query
from compat.graphs import RICH_PROPERTIES, random_graph
from mgmdb.compare import ask, find_difference
from mgmdb.context import Shortcut
from tests.graphs import build_graph

QUERIES_PER_GRAPH = 25


@pytest.mark.parametrize("off", [*Shortcut, *[None] * 4])
def test_switching_shortcuts_off_changes_no_answer(off, request):
    random = Random(request.node.name)
    graph = random_graph(random, RICH_PROPERTIES)
    with (
        mgmdb.Database(build_graph(graph.nodes, graph.relationships)) as database,
        neo4j.GraphDatabase.driver(database.serve().uri) as fast,
        neo4j.GraphDatabase.driver(database.serve(disable=off or Shortcut).uri) as plain,
    ):
        with_rows = 0
        for _ in range(QUERIES_PER_GRAPH):
            query = random_query(random)

            def ask_plain(text, parameters=query.parameters):
                return ask(plain, text, parameters)

            expected, actual = ask_plain(str(query)), ask(fast, str(query), query.parameters)
            assert not find_difference(str(query), expected, actual, ask_plain), str(query)
            with_rows += bool(expected.rows)
    assert with_rows
