"""pytest fixtures that serve a graph over Bolt. See docs/usage.md.

pytest loads this for every project in the environment, so nothing heavy is imported until a
fixture is used.
"""

from __future__ import annotations

import gc
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import pytest

import mgmdb

_SCRIPT_SUFFIXES = (".cypher", ".cyp", ".cql")
_LONGEST_UNCOLLECTED = 200_000
_KEPT_GRAPHS = 16
_FILE_NAME = re.compile(r"[^\r\n;]*\.(mgm|cypher|cyp|cql)", re.IGNORECASE)


@pytest.fixture
def mgmdb_serve() -> Iterator[Callable[..., str]]:
    """`mgmdb_serve(source, parameters=None, **options)` gives a Bolt URI, good until the test ends.

    `source` is a Cypher script, or the path of one or of a database file. `parameters` are the
    script's, and `options` are those of `mgmdb.serve`.
    """
    with ExitStack() as databases:
        yield partial(serve, databases)


@pytest.fixture(scope="session")
def mgmdb_session_serve() -> Iterator[Callable[..., str]]:
    """As `mgmdb_serve`, but good until the last test ends: for fixtures that tests share."""
    with ExitStack() as databases:
        yield partial(serve, databases)


def serve(
    databases: ExitStack,
    source: str | os.PathLike[str],
    parameters: Mapping[str, Any] | None = None,
    **options: Any,
) -> str:
    """What the fixtures do. Closing `databases` stops the server."""
    return databases.enter_context(_open(source, parameters)).serve(**options).uri


def _from_script(script: str, parameters: Mapping[str, Any] | None) -> mgmdb.Database:
    return _build(script, parameters) if parameters else mgmdb.Database(_built_once(script).graph)


@lru_cache(_KEPT_GRAPHS)
def _built_once(script: str) -> mgmdb.Database:
    return _build(script, None)


def _build(script: str, parameters: Mapping[str, Any] | None) -> mgmdb.Database:
    # A script's syntax tree sets off full collections, which can double the time to load it.
    pauses = gc.isenabled() and len(script) <= _LONGEST_UNCOLLECTED
    if pauses:
        gc.disable()
    try:
        return mgmdb.from_cypher(script, parameters)
    finally:
        if pauses:
            gc.enable()


def _open(source: str | os.PathLike[str], parameters: Mapping[str, Any] | None) -> mgmdb.Database:
    # Cypher may end in a property called `cypher`, but a script that builds a graph has brackets.
    if isinstance(source, str) and (
        not _FILE_NAME.fullmatch(source) or ("(" in source and not os.path.exists(source))
    ):
        return _from_script(source, parameters)
    path = Path(source)
    if path.suffix.lower() in _SCRIPT_SUFFIXES:
        return _from_script(path.read_text(encoding="utf-8"), parameters)
    if parameters:
        raise mgmdb.InputError(f"Parameters are for a script, and {path} is not one.")
    return mgmdb.open(path)
