"""The password of a user's Neo4j. It is never an argument, which others on a machine can see."""

import getpass
import os
import sys
from collections.abc import Callable
from typing import Annotated, TypeVar

import typer

User = Annotated[
    str,
    typer.Option(
        envvar="NEO4J_USERNAME", help="Neo4j's. Its password is NEO4J_PASSWORD, or is asked for."
    ),
]
Neo4jDatabase = Annotated[
    str | None, typer.Option(metavar="NAME", help="Default: the user's home database.")
]
_Result = TypeVar("_Result")


def with_login(user: str, attempt: Callable[[tuple[str, str] | None], _Result]) -> _Result:
    """Try with NEO4J_PASSWORD. If that is not set, try with no login, and then ask."""
    from mgmdb.ingest.neo4j.connecting import LoginError

    password = os.environ.get("NEO4J_PASSWORD")
    try:
        return attempt(None if password is None else (user, password))
    except LoginError:
        if password is not None or not sys.stdin.isatty():
            raise
    return attempt((user, getpass.getpass(f"Neo4j's password for {user}: ")))
