"""Run the TCK on mgmdb, or on Neo4j to check the runner. Exit with 1 if a scenario fails."""

import argparse
import json
import re
import sys
from contextlib import closing

from compat.folders import SetupError, data_folder
from compat.sides import MgmdbSide, neo4j_side
from compat.tck.procedures import ask_mgmdb
from compat.tck.scenarios import read_scenarios
from compat.tck.verdicts import DEPARTURES, failure, follows_tck, transcript


def main() -> int:
    parser = argparse.ArgumentParser("python -m compat.tck", description=__doc__)
    parser.add_argument("names", nargs="?", default="", help="a regular expression for names")
    parser.add_argument("--subject", choices=["mgmdb", "neo4j"], default="mgmdb")
    parser.add_argument("--record", action="store_true", help="rewrite Neo4j's departures")
    options = parser.parse_args()
    if options.record and (options.names or options.subject != "neo4j"):
        parser.error("--record takes the whole TCK, with --subject neo4j")

    scenarios = [s for s in read_scenarios(data_folder("tck")) if re.match(options.names, s.name)]
    scenarios.sort(key=lambda scenario: scenario.graph.statements)
    if options.subject == "neo4j":
        scenarios = [scenario for scenario in scenarios if not scenario.procedures]
        with neo4j_side() as neo4j:
            answers = [neo4j.ask(s.graph, s.query, s.parameters) for s in scenarios]
    else:
        with closing(MgmdbSide()) as side:
            answers = [ask_mgmdb(side, scenario) for scenario in scenarios]

    asked = sorted(zip(scenarios, answers, strict=True), key=lambda pair: pair[0].name)
    if options.record:
        lines = [
            f" {json.dumps(s.name)}: {json.dumps(transcript(s, answer), ensure_ascii=False)}"
            for s, answer in asked
            if not follows_tck(s, answer)
        ]
        DEPARTURES.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    failures = [text for scenario, answer in asked if (text := failure(scenario, answer))]
    writing = sum(scenario.writes for scenario in scenarios)
    print(*failures, sep="\n\n")
    print(f"{len(scenarios):,} scenarios, of which {writing:,} write; {len(failures):,} fail")
    return 1 if failures else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except SetupError as error:
        sys.exit(str(error))
