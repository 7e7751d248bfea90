"""Compare mgmdb with Neo4j on generated queries, and exit with 1 if they differ."""

import argparse
import sys
from contextlib import closing

from compat.folders import SetupError
from compat.generator.faults import known_faults
from compat.generator.runs import SUITES, Tally, run
from compat.sides import RememberedNeo4j, neo4j_side, subject_side


def main() -> int:
    parser = argparse.ArgumentParser("python -m compat.generator", description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--shrink", type=int, default=10, help="how many differences to shrink")
    parser.add_argument("--subject", choices=["mgmdb", "neo4j"], default="mgmdb")
    options = parser.parse_args()
    printed = 0

    def progress(tally: Tally) -> None:
        nonlocal printed
        for report in tally.reports[printed:]:
            print(report, flush=True)
        printed = len(tally.reports)
        if tally.cases % 1000 == 0:
            print(tally, file=sys.stderr)

    with (
        neo4j_side() as neo4j,
        closing(RememberedNeo4j(neo4j)) as reference,
        subject_side(options.subject, neo4j) as subject,
    ):
        tally = run(
            options.suite,
            reference,
            subject,
            seed=options.seed,
            numbers=range(options.first, options.first + options.count),
            faults=known_faults(options.suite, options.seed),
            shrunk=options.shrink,
            progress=progress,
        )
    print(tally)
    return 1 if tally.reports else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except SetupError as error:
        sys.exit(str(error))
