"""Runs a piece of a test in a process of its own, under a cap on memory and on CPU time.

What outgrows a cap fails the test, rather than hang it or take the machine down. CPU time, unlike
the clock's, does not grow when the machine is busy.
"""

import inspect
import os
import pickle
import resource
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def capped(function, *arguments, megabytes=1024, cpu_seconds=30):
    """What `function(*arguments)` returns, or an AssertionError with what it raised.

    The function stands at the top of its module. Its arguments and its result are pickled.
    """
    module = Path(inspect.getfile(function)).resolve().relative_to(ROOT).with_suffix("")
    call = ".".join(module.parts), function.__name__, arguments
    done = subprocess.run(
        [sys.executable, "-m", "tests.capped", str(megabytes), str(cpu_seconds)],
        input=pickle.dumps(call),
        capture_output=True,
        cwd=ROOT,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        timeout=60 + 20 * cpu_seconds,
        check=False,
    )
    assert done.returncode != -signal.SIGXCPU, f"It took over {cpu_seconds} s of CPU time."
    assert done.returncode == 0, f"Exit {done.returncode}: {done.stderr.decode(errors='replace')}"
    return pickle.loads(done.stdout)


def _main(megabytes, cpu_seconds):
    # AddressSanitizer reserves terabytes.
    if "asan" not in os.environ.get("LD_PRELOAD", ""):
        resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (cpu_seconds, cpu_seconds + 1))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    answer, sys.stdout = sys.stdout.buffer, sys.stderr
    module, name, arguments = pickle.load(sys.stdin.buffer)
    pickle.dump(getattr(__import__(module, fromlist=[name]), name)(*arguments), answer)


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
