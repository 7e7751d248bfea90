import re
from dataclasses import replace

import pytest

from compat.generator.faults import known_faults
from compat.generator.runs import run
from tests.cases.reading import EQUIVALENTS


@pytest.mark.parametrize(("suite", "count"), [("patterns", 2000), ("queries", 1000)])
def test_no_difference(neo4j, mgmdb, suite, count):
    tally = run(suite, neo4j, mgmdb, seed=0, numbers=range(count), faults=known_faults(suite, 0))
    print(tally)
    assert not tally.reports, "\n".join([str(tally), *tally.reports[:10]])
    assert tally.with_rows >= count / 2
    assert tally.unanswered < count / 100


def test_each_listed_fault_has_a_case_that_shows_it():
    assert set(known_faults("queries", 1).values()) <= {case.fault for case in EQUIVALENTS}


def test_a_difference_is_counted_apart_only_if_it_is_listed(neo4j, mgmdb):
    faults = known_faults("queries", 1)
    number = min(number for number, name in faults.items() if name == "inner-aggregate")
    numbers = range(number, number + 1)
    listed = run("queries", neo4j, mgmdb, seed=1, numbers=numbers, faults=faults)
    unlisted = run("queries", neo4j, mgmdb, seed=1, numbers=numbers, shrunk=0)
    assert (listed.faults, len(listed.reports)) == (1, 0)
    assert (unlisted.faults, len(unlisted.reports)) == (0, 1)


class LoopBlind:
    """A side with a fault: it cannot see loops."""

    def __init__(self, side):
        self.side = side

    def ask(self, graph, text, parameters=None):
        kept = tuple(r for r in graph.relationships if r[0] != r[2])
        return self.side.ask(replace(graph, relationships=kept), text, parameters)


@pytest.mark.parametrize("suite", ["patterns", "queries"])
def test_a_wrong_answer_is_caught_and_shrunk(neo4j, mgmdb, suite):
    tally = run(suite, neo4j, LoopBlind(mgmdb), seed=0, numbers=range(50), shrunk=1)
    assert tally.reports
    setup = tally.reports[0].partition(";")[0]
    assert re.search(r"(\(n\d\))-\[.*\]->\1", setup), tally.reports[0]
    assert setup.count("]->") <= 3, tally.reports[0]
