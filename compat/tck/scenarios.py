"""The TCK's feature files, read as scenarios."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gherkin.parser import Parser
from gherkin.pickles.compiler import Compiler

from compat.graphs import Script
from compat.tck.notation import read_cell, read_value
from mgmdb.compare import Answer

Table = list[list[str]]

_WRITE = re.compile(r"\b(CREATE|MERGE|SET|REMOVE|DELETE|FOREACH)\b")
_ERROR = re.compile(r"an? (\w+) should be raised at ([\w ]+): (.+)")


@dataclass
class Scenario:
    name: str
    """The feature, the scenario's number and, in an outline, the example's: `Match1-7-2`."""
    graph: Script = field(default_factory=Script)
    procedures: list[tuple[str, Table]] = field(default_factory=list)
    parameters: dict[str, Any] = field(default_factory=dict)
    query: str = ""
    expected: Answer = field(default_factory=Answer)
    """It has no columns when the result is only said to be empty."""
    fails_at_compile_time: bool = False
    ordered: bool = False
    lists_unordered: bool = False

    @property
    def writes(self) -> bool:
        return bool(_WRITE.search(self.query))


def read_scenarios(tck: Path) -> Iterator[Scenario]:
    for path in sorted((tck / "features").rglob("*.feature")):
        document: Any = Parser().parse(path.read_text(encoding="utf-8"))
        examples: Counter[str] = Counter()
        for pickle in Compiler().compile(document | {"uri": path.name}):
            name = f"{path.stem}-{pickle['name'].partition(']')[0].lstrip('[')}"
            examples[name] += 1
            is_example = len(pickle["astNodeIds"]) > 1
            scenario = Scenario(f"{name}-{examples[name]}" if is_example else name)
            for step in pickle["steps"]:
                # What follows a control query checks the effect of a write.
                if step["text"] == "executing control query:":
                    break
                _apply(scenario, step, tck)
            yield scenario


def _apply(scenario: Scenario, step: Any, tck: Path) -> None:
    text: str = step["text"]
    argument = step.get("argument", {})
    content = argument.get("docString", {}).get("content", "")
    rows = argument.get("dataTable", {}).get("rows", [])
    table = [[cell["value"] for cell in row["cells"]] for row in rows]

    if named := re.fullmatch(r"the ([\w-]+) graph", text):
        scenario.graph = Script.read(tck / "graphs" / named[1] / f"{named[1]}.cypher")
    elif text == "having executed:":
        scenario.graph = Script((*scenario.graph.statements, content))
    elif text == "parameters are:":
        scenario.parameters = {name: read_value(value) for name, value in table}
    elif declared := re.fullmatch(r"there exists a procedure (.*?) ?:", text):
        scenario.procedures.append((declared[1], table))
    elif text == "executing query:":
        scenario.query = content
    elif text.startswith("the result should be") and table:
        cells = tuple(tuple(map(read_cell, row)) for row in table[1:])
        scenario.expected = Answer(tuple(table[0]), cells)
        scenario.ordered = ", in order" in text
        scenario.lists_unordered = "ignoring element order" in text
    elif error := _ERROR.fullmatch(text):
        kind = f"Procedure.{error[3]}" if error[1] == "ProcedureError" else f"Statement.{error[1]}"
        scenario.expected = Answer(error=f"Neo.ClientError.{kind}")
        scenario.fails_at_compile_time = error[2] == "compile time"
    elif not re.search("(any|empty) graph|side effects|should be empty", text):
        raise ValueError(f"{scenario.name} has an unknown step: {text}")
