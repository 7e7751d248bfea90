from dataclasses import replace

import pytest

from compat.folders import data_folder
from compat.tck.procedures import ask_mgmdb
from compat.tck.scenarios import read_scenarios
from compat.tck.verdicts import departures, failure, follows_tck, transcript
from mgmdb.compare import Answer


@pytest.fixture(scope="module")
def scenarios():
    return {scenario.name: scenario for scenario in read_scenarios(data_folder("tck"))}


def test_every_scenario_is_read(scenarios):
    reading = [scenario for scenario in scenarios.values() if not scenario.writes]
    assert (len(scenarios), len(reading)) == (3897, 3579)
    assert sum(bool(scenario.procedures) for scenario in reading) == 50


@pytest.mark.parametrize("writes", [False, True], ids=["reads", "writes"])
def test_scenarios(mgmdb, scenarios, writes):
    chosen = [scenario for scenario in scenarios.values() if scenario.writes == writes]
    chosen.sort(key=lambda scenario: scenario.graph.statements)
    failures = [text for s in chosen if (text := failure(s, ask_mgmdb(mgmdb, s)))]
    assert not failures, "\n\n".join([f"{len(failures)} of {len(chosen)} fail", *failures[:20]])


def test_each_listed_departure_is_neo4js_own(neo4j, scenarios):
    for name, recorded in departures().items():
        scenario = scenarios[name]
        answer = neo4j.ask(scenario.graph, scenario.query, scenario.parameters)
        assert transcript(scenario, answer) == recorded, name
        assert not follows_tck(scenario, answer), name


def test_wrong_answers_fail(scenarios):
    for scenario in scenarios.values():
        right = scenario.expected
        wrong = [Answer(error="Neo.DatabaseError.General.UnknownError")]
        if scenario.writes or right.error:
            wrong.append(Answer())
        elif right.rows:
            wrong += [replace(right, rows=rows) for rows in (right.rows[1:], right.rows * 2)]
            wrong.append(replace(right, columns=("another name", *right.columns[1:])))
            if scenario.ordered and right.rows[0] != right.rows[-1]:
                wrong.append(replace(right, rows=right.rows[::-1]))
        assert not any(follows_tck(scenario, answer) for answer in wrong), scenario.name
