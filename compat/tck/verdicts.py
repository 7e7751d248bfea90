"""Whether an answer passes a scenario."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path

from compat.tck.notation import in_tck_terms
from compat.tck.scenarios import Scenario
from mgmdb.compare import Answer
from mgmdb.compare.cells import render_row

DEPARTURES = Path(__file__).with_name("departures.json")

# Neo4j gives the second in a read transaction, and the first on a read-only database.
_REFUSALS = (
    "Neo.ClientError.General.WriteOnReadOnlyAccessDatabase",
    "Neo.ClientError.Statement.AccessMode",
)


@cache
def departures() -> dict[str, list[str]]:
    """Neo4j's answer to each scenario in which it departs from the TCK."""
    return json.loads(DEPARTURES.read_text(encoding="utf-8"))


def transcript(scenario: Scenario, answer: Answer) -> list[str]:
    """An answer as lines, which two answers share if the scenario does not tell them apart."""
    if answer.error:
        return [answer.error]
    rows = [render_row(in_tck_terms(row, scenario.lists_unordered)) for row in answer.rows]
    return [render_row(answer.columns), *(rows if scenario.ordered else sorted(rows))]


def follows_tck(scenario: Scenario, answer: Answer) -> bool:
    expected = scenario.expected
    if scenario.writes:
        is_expected = scenario.fails_at_compile_time and answer.error == expected.error
        return is_expected or answer.error in _REFUSALS
    if not (expected.columns or expected.error):
        return not (answer.rows or answer.error)
    return transcript(scenario, answer) == transcript(scenario, expected)


def failure(scenario: Scenario, answer: Answer) -> str | None:
    """What is wrong with an answer, if anything. Where Neo4j departs from the TCK, it is right."""
    given = transcript(scenario, answer)
    if wanted := departures().get(scenario.name):
        if given == wanted or (scenario.writes and follows_tck(scenario, answer)):
            return None
    elif follows_tck(scenario, answer):
        return None
    else:
        wanted = ["a refusal"] if scenario.writes else transcript(scenario, scenario.expected)
    reason = answer.message.partition("\n")[0]
    lines = [
        f"// {scenario.name}",
        scenario.query,
        f"wanted: {wanted}",
        f"given:  {given} {reason}",
    ]
    return "\n".join(lines)
