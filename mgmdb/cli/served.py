"""The files that `mgmdb serve` serves: their names, and opening them anew on SIGHUP."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path

import mgmdb
from mgmdb.cli.terminal import counted
from mgmdb.errors import InputError, MgmdbError

log = logging.getLogger("mgmdb.serve")


def named_paths(arguments: list[str]) -> dict[str, Path]:
    from mgmdb.database import check_database_names

    named = []
    for argument in arguments:
        name, equals, path = argument.partition("=")
        if not equals or os.sep in name or os.path.exists(argument):
            name, path = Path(argument).stem, argument
        named.append((name.lower(), Path(path)))
    try:
        check_database_names(name for name, _ in named)
    except InputError as error:
        raise InputError(f"{error} NAME=FILE serves a file under another name.") from None
    return dict(named)


def reopened(paths: Mapping[str, Path], ray: str | None) -> dict[str, "mgmdb.Database"] | None:
    """What the paths hold now. If any of it fails its checksum, the log says why."""
    try:
        databases = {name: mgmdb.open(path, ray=ray) for name, path in paths.items()}
        for database in databases.values():
            database.graph.verify_checksums()
    except Exception as error:
        is_ours = not isinstance(error, MgmdbError | OSError)
        log.error("not reloaded, so the old files are still served: %s", error, exc_info=is_ours)
        return None
    return databases


def described(databases: Mapping[str, "mgmdb.Database"]) -> str:
    return ", ".join(
        f"{name} ({counted(each.graph.node_count, 'node')}, "
        f"{counted(each.graph.relationship_count, 'relationship')})"
        for name, each in databases.items()
    )
