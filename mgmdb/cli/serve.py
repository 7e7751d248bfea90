"""`mgmdb serve`"""

import contextlib
import gc
import logging
import os
import signal
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

import mgmdb
from mgmdb.cli.options import DatabasePath, Threads
from mgmdb.cli.terminal import counted, printable
from mgmdb.errors import InputError


def run(
    database: DatabasePath,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Beyond loopback, needs --auth or --no-auth.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes a free port.")
    ] = 7687,
    auth: Annotated[
        str | None,
        typer.Option(metavar="USER:PASSWORD", help="Require this login. Default: $MGMDB_AUTH."),
    ] = None,
    no_auth: Annotated[
        bool, typer.Option("--no-auth", help="Let anyone in, even from other machines.")
    ] = False,
    threads: Threads = None,
) -> None:
    """Serve a database over Bolt, until Ctrl-C or SIGTERM."""
    login = _login(auth if auth is not None else os.environ.get("MGMDB_AUTH") or None)
    with until_stopped(), _open_for_good(database) as opened:
        server = opened.serve(host, port, auth=login, no_auth=no_auth, threads=threads)
        nodes = counted(opened.graph.node_count, "node")
        relationships = counted(opened.graph.relationship_count, "relationship")
        print(
            printable(f"Serving {database} ({nodes}, {relationships}) at {server.uri}"), flush=True
        )
        if server.host in ("0.0.0.0", "::"):
            print("Listening on every interface of this machine.", flush=True)
        server.wait()


def _open_for_good(path: Path) -> "mgmdb.Database":
    """This loads the engine. It stays, so the collector need not scan it, now or under a query."""
    gc.disable()
    try:
        return mgmdb.open(path)
    finally:
        gc.freeze()
        gc.enable()


@contextlib.contextmanager
def until_stopped() -> Iterator[None]:
    """Log to stderr, and take Ctrl-C or SIGTERM for the end of the block."""
    handler = logging.StreamHandler()
    handler.setFormatter(_PrintableFormatter("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(handlers=[handler])
    # A shell starts a background job with SIGINT ignored, so that one is set too.
    stops = signal.SIGINT, signal.SIGTERM
    previous = {stop: signal.signal(stop, signal.default_int_handler) for stop in stops}
    try:
        with contextlib.suppress(KeyboardInterrupt):
            yield
    finally:
        for stop, action in previous.items():
            signal.signal(stop, action)


class _PrintableFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        # Indented, no line of a user's text can pass for an entry of its own.
        return printable(super().format(record), lines=True).replace("\n", "\n  ")


def _login(spelling: str | None) -> tuple[str, str] | None:
    if spelling is None:
        return None
    user, _, password = spelling.partition(":")
    if not user or not password:
        raise InputError("--auth and MGMDB_AUTH take USER:PASSWORD, with neither left empty")
    return user, password
