"""`python -m tests.fuzz [TARGET ...]` tries cases until its time is up. See docs/testing.md."""

import argparse
import faulthandler
import itertools
import random
import sys
import time
import traceback

from tests.fuzz.targets import names, opened

SECONDS_FOR_A_CASE = 60


def fuzz(name, seeds, seconds):
    """How many cases failed. A crash or a hang ends the process, with a traceback and the seed."""
    tried = failed = 0
    end = time.monotonic() + seconds
    with opened(name) as try_case:
        for seed in itertools.takewhile(lambda _: time.monotonic() < end, seeds):
            print(f"{name}: seed {seed}", end="\r", file=sys.stderr)
            faulthandler.dump_traceback_later(SECONDS_FOR_A_CASE, exit=True)
            try:
                try_case(random.Random(seed))
            except Exception:
                failed += 1
                print(f"{name} fails with --seed {seed}\n{traceback.format_exc()}", flush=True)
            tried += 1
        faulthandler.cancel_dump_traceback_later()
    print(f"{name}: {failed:,} of {tried:,} cases failed", flush=True)
    return failed


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz")
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(names()))
    parser.add_argument("--minutes", type=float, default=10, help="for each target")
    parser.add_argument("--seed", type=int, help="try this one case")
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(names()):
        parser.error(f"there is no target {min(unknown)!r}")
    faulthandler.enable()
    chosen = arguments.seed is not None
    seeds = itertools.count(random.randrange(1 << 48))
    failures = [
        fuzz(name, [arguments.seed] if chosen else seeds, 60 * arguments.minutes)
        for name in arguments.targets or names()
    ]
    return any(failures)


if __name__ == "__main__":
    sys.exit(main())
