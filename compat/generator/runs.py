"""Runs of generated queries on both sides."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from random import Random

from compat.generator.cases import Case, shrink
from compat.generator.patterns import ROWS_COMPARED, RandomPattern
from compat.generator.queries import random_query
from compat.graphs import PLAIN_PROPERTIES, RICH_PROPERTIES, SmallGraph, random_graph
from compat.sides import Side, gave_up
from mgmdb.compare import Answer

CASES_PER_GRAPH = 50
LINE_SHOWN = 300


@dataclass
class Tally:
    """`cases` and `with_rows` count patterns or queries; a pattern is several queries."""

    cases: int = 0
    with_rows: int = 0
    queries: int = 0
    errors: int = 0
    unanswered: int = 0
    faults: int = 0
    reports: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return (
            f"{self.cases:,} cases, {self.with_rows:,} with rows; {self.queries:,} queries, "
            f"{self.errors:,} that must fail, {self.unanswered:,} that Neo4j cannot answer, "
            f"{self.faults:,} known faults of Neo4j; {len(self.reports):,} differences"
        )


Asked = Iterator[tuple[Case, Answer]]


def _pattern(random: Random, graph: SmallGraph, reference: Side, tally: Tally) -> Asked:
    pattern = RandomPattern(random, graph)
    counting = Case(graph, pattern.count())
    answer = counting.ask(reference)
    yield counting, answer
    count = 0 if answer.error else answer.rows[0][0]
    assert isinstance(count, int)
    tally.with_rows += count > 0
    queries = [pattern.rows(count)]
    if 0 < count <= ROWS_COMPARED and random.random() < 0.5:
        queries.append(pattern.projection())
    for query in queries:
        yield (case := Case(graph, query)), case.ask(reference)


def _query(random: Random, graph: SmallGraph, reference: Side, tally: Tally) -> Asked:
    case = Case(graph, random_query(random))
    answer = case.ask(reference)
    tally.with_rows += bool(answer.rows)
    yield case, answer


SUITES = {"patterns": (_pattern, PLAIN_PROPERTIES), "queries": (_query, RICH_PROPERTIES)}


def run(
    suite: str,
    reference: Side,
    subject: Side,
    *,
    seed: int,
    numbers: range,
    faults: Container[int] = (),
    shrunk: int = 3,
    progress: Callable[[Tally], None] = lambda tally: None,
) -> Tally:
    """Compare the sides on some cases of a suite, and shrink the first `shrunk` that differ.

    A case depends only on its seed and its number, so it can be run again on its own. A
    difference in a case whose number is among `faults` is counted apart, and not reported.
    """
    ask_reference, properties = SUITES[suite]
    tally = Tally()
    for graph_number, batch in groupby(numbers, lambda number: number // CASES_PER_GRAPH):
        graph = random_graph(Random(f"graph {seed} {graph_number}"), properties)
        asked = []
        for number in batch:
            tally.cases += 1
            random = Random(f"{suite} {seed} {number}")
            asked += [(number, *pair) for pair in ask_reference(random, graph, reference, tally)]
        answers = [case.ask(subject) for _, case, _ in asked]
        for (number, case, expected), actual in zip(asked, answers, strict=True):
            tally.queries += 1
            if gave_up(expected):
                tally.unanswered += 1
                continue
            tally.errors += expected.error is not None
            difference = case.judge(reference, expected, actual)
            if difference and number in faults:
                tally.faults += 1
            elif difference:
                shown = str(case.query)
                if len(tally.reports) < shrunk:
                    case = shrink(case, reference, subject)
                    smaller = case.judge(reference, case.ask(reference), case.ask(subject))
                    shown, difference = str(case), smaller or difference
                again = f"{suite} --seed {seed} --first {number} --count 1"
                lines = "\n".join(line[:LINE_SHOWN] for line in str(difference).split("\n"))
                tally.reports.append(f"// {again}\n{shown}\n{lines}\n")
        progress(tally)
    return tally
