"""A target is a module `fuzz_NAME.py` here, with two names.

`cases()` is a context manager that gives a function. That takes a `random.Random`, makes one input
from it alone, and raises unless mgmdb answers it rightly or refuses it cleanly. `QUICK_CASES` says
how many of them `make test` tries.
"""

import importlib
from pathlib import Path


def names():
    files = Path(__file__).parent.glob("fuzz_*.py")
    return sorted(file.stem.removeprefix("fuzz_") for file in files)


def module(name):
    return importlib.import_module(f"tests.fuzz.fuzz_{name}")


def opened(name):
    return module(name).cases()
