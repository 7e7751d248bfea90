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
from mgmdb.cli.options import Threads
from mgmdb.cli.terminal import counted, printable
from mgmdb.errors import InputError


def run(
    databases: Annotated[
        list[str],
        typer.Argument(
            metavar="[NAME=]DB",
            help="Each goes by its file's name, less the extension. The first is the default.",
        ),
    ],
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
    tls_cert: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Require TLS, with this PEM certificate.")
    ] = None,
    tls_key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The certificate's PEM key.")
    ] = None,
    advertised_address: Annotated[
        str | None,
        typer.Option(
            metavar="HOST[:PORT]", help="Where neo4j:// sends clients. Default: what they dialled."
        ),
    ] = None,
    allow_origin: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ORIGIN", help="Let this site's pages connect, besides loopback's. * for all."
        ),
    ] = None,
    threads: Threads = None,
) -> None:
    """Serve databases over Bolt, until Ctrl-C or SIGTERM."""
    login = _login(auth if auth is not None else os.environ.get("MGMDB_AUTH") or None)
    with until_stopped(), contextlib.ExitStack() as on_exit:
        with _kept_for_good():
            opened = {
                name: on_exit.enter_context(mgmdb.open(path))
                for name, path in _named_paths(databases).items()
            }
        server = mgmdb.serve(
            opened,
            host,
            port,
            auth=login,
            no_auth=no_auth,
            tls_cert=tls_cert,
            tls_key=tls_key,
            advertised_address=advertised_address,
            allow_origins=allow_origin or (),
            threads=threads,
        )
        served = ", ".join(_described(name, database) for name, database in opened.items())
        print(f"Serving {served} at {server.uri}", flush=True)
        if server.host in ("0.0.0.0", "::"):
            print("Listening on every interface of this machine.", flush=True)
        server.wait()


def _named_paths(arguments: list[str]) -> dict[str, Path]:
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


def _described(name: str, database: "mgmdb.Database") -> str:
    nodes = counted(database.graph.node_count, "node")
    return f"{name} ({nodes}, {counted(database.graph.relationship_count, 'relationship')})"


@contextlib.contextmanager
def _kept_for_good() -> Iterator[None]:
    """For loading the engine. It stays, so the collector need not scan it, now or under a query."""
    gc.disable()
    try:
        yield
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
