"""Run one suite of benchmarks, or all of them, and print the figures as Markdown."""

import argparse
import shlex
import signal
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from bench.race import CountsDifferError
from bench.report import DEFAULT_FOLDER, hardware
from compat.folders import SetupError

SUITES = [
    "synthetic",
    "properties",
    "hard",
    "lsqb",
    "threads",
    "ray",
    "everyday",
    "streaming",
    "fairness",
    "workers",
    "ablation",
    "planning",
    "stopping",
    "startup",
    "importing",
]
"""Modules of `bench.suites`, in the order in which they run."""


def main(arguments: Sequence[str]) -> None:
    if arguments and arguments[0] == "chart":
        import_module("bench.chart").main(arguments[1:])
    elif arguments and arguments[0] in SUITES:
        _run_each(arguments[:1], arguments[1:])
    else:
        epilog = (
            f"Name a suite first to run only that, or to see its own flags: {', '.join(SUITES)}. "
            "`chart` draws the figures of the last run."
        )
        _parser("[SUITE]", __doc__, epilog).parse_args(arguments)
        _run_each(SUITES, arguments)


def _parser(name: str, description: str | None, epilog: str = "") -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"python -m bench {name}", None, description, epilog)
    parser.add_argument("--seed", type=int, default=1, help="of the graphs, queries and samples")
    parser.add_argument("--quick", action="store_true", help="small graphs and few queries")
    parser.add_argument("--prepare", action="store_true", help="only generate and load the data")
    parser.add_argument(
        "--out", type=Path, default=DEFAULT_FOLDER, help="the folder for reports and timings"
    )
    return parser


def _run_each(names: Sequence[str], arguments: Sequence[str]) -> None:
    """A suite that fails does not stop the others, but it fails the run."""
    failed = []
    for name in names:
        try:
            _run(name, arguments)
        except (SetupError, CountsDifferError) as error:
            print(f"{name}: {error}", file=sys.stderr)
            failed.append(name)
    if failed:
        sys.exit(f"These suites failed: {', '.join(failed)}.")


def _run(name: str, arguments: Sequence[str]) -> None:
    suite = import_module(f"bench.suites.{name}")
    parser = _parser(name, suite.__doc__)
    suite.configure(parser)
    if parser.parse_args(arguments).quick:
        parser.set_defaults(**getattr(suite, "QUICK", {}))
    options = parser.parse_args(arguments)
    if hasattr(suite, "prepare"):
        suite.prepare(options)
    if options.prepare:
        return
    start = time.monotonic()
    options.out.mkdir(parents=True, exist_ok=True)
    kept = options.out / f"{name}.md"
    try:
        figures = suite.run(options)
    except CountsDifferError as error:
        kept.write_text(f"## {name} failed\n\n{error}\n")
        raise
    if options.quick:
        figures = f"A quick run checks answers. Little is warm, so its times mislead.\n\n{figures}"
    report = (
        f"## {name}\n\n`python -m bench {shlex.join([name, *arguments])}` took "
        f"{time.monotonic() - start:.0f} s on {hardware()}.\n\n{figures}\n"
    )
    kept.write_text(report)
    print(report, flush=True)


if __name__ == "__main__":
    # Unwinding ends the servers and removes the temporary folders.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    main(sys.argv[1:])
