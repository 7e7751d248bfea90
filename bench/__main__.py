"""Run one benchmark, and print its figures as Markdown."""

import argparse
import shlex
import sys

from bench.race import CountsDifferError
from bench.report import hardware
from bench.suites import planning, startup, synthetic
from compat.folders import SetupError

SUITES = {"synthetic": synthetic, "planning": planning, "startup": startup}


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench", description=__doc__)
    commands = parser.add_subparsers(dest="suite", required=True)
    for name, suite in SUITES.items():
        command = commands.add_parser(name, help=suite.__doc__, description=suite.__doc__)
        command.add_argument("--seed", type=int, default=1)
        suite.configure(command)
    options = parser.parse_args()
    try:
        report = SUITES[options.suite].run(options)
    except (SetupError, CountsDifferError) as error:
        sys.exit(str(error))
    print(f"`python -m bench {shlex.join(sys.argv[1:])}` on {hardware()}.\n\n{report}")


if __name__ == "__main__":
    main()
