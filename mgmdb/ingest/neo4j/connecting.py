"""Reaching a user's Neo4j through its own driver, which is an optional dependency."""

from __future__ import annotations

from contextlib import ExitStack
from importlib.util import find_spec
from typing import TYPE_CHECKING

from mgmdb.errors import InputError

if TYPE_CHECKING:
    import neo4j


class LoginError(InputError):
    """Neo4j wants a password, or another one."""


def require_driver() -> None:
    if not find_spec("neo4j"):
        raise InputError("talking to Neo4j needs its driver: pip install neo4j")


def connect(uri: str, auth: tuple[str, str] | None = None) -> neo4j.Driver:
    """A driver that has reached its server."""
    require_driver()
    from neo4j import GraphDatabase
    from neo4j.exceptions import AuthError, DriverError, Neo4jError

    if "@" in uri:  # Every other message repeats the URI.
        raise InputError("keep the login out of the URI: use NEO4J_USERNAME and NEO4J_PASSWORD")
    try:
        with ExitStack() as on_failure:
            driver = GraphDatabase.driver(
                uri, auth=auth, notifications_min_severity="OFF", telemetry_disabled=True
            )
            on_failure.enter_context(driver).verify_connectivity()
            on_failure.pop_all()
    except AuthError:
        advice = "check the user and the password" if auth else "set NEO4J_PASSWORD"
        raise LoginError(f"{uri} refused the login: {advice}") from None
    except (DriverError, Neo4jError, ValueError) as error:
        raise InputError(f"cannot connect to {uri}: {error}") from None
    return driver
