"""`mgmdb serve`"""

import logging
import os
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import mgmdb
from mgmdb.cli.options import Threads, size_option
from mgmdb.cli.process import LogLevel, Terminated, hangups, prepare_process, until_stopped
from mgmdb.cli.served import described, named_paths, reopened
from mgmdb.errors import InputError

log = logging.getLogger("mgmdb.serve")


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
    replicas: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT,...", help="Other servers of the same databases, for neo4j://."
        ),
    ] = None,
    workers: Annotated[
        int, typer.Option(min=1, max=1024, metavar="N", help="Processes that share the port.")
    ] = 1,
    ray: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run heavy matches on this Ray cluster, or `auto`."),
    ] = None,
    threads: Threads = None,
    timeout: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Stop any transaction after this long."),
    ] = None,
    max_memory: Annotated[
        int | None, size_option("For all queries, such as 2G. Default: half of the machine's.")
    ] = None,
    max_query_memory: Annotated[
        int | None, size_option("For one query. Default: half of --max-memory.")
    ] = None,
    max_connections: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="That have logged in. Default: 1000.")
    ] = None,
    drain: Annotated[
        float,
        typer.Option(min=0, metavar="SECONDS", help="How long SIGTERM waits for transactions."),
    ] = 5,
    slow_query: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Log the queries that take this long.")
    ] = None,
    log_level: Annotated[
        LogLevel, typer.Option(case_sensitive=False, help="The least that goes to stderr.")
    ] = LogLevel.INFO,
) -> None:
    """Serve databases over Bolt, until Ctrl-C or SIGTERM. SIGHUP opens their files anew."""
    options = {
        "auth": _login(auth if auth is not None else os.environ.get("MGMDB_AUTH") or None),
        "no_auth": no_auth,
        "tls_cert": tls_cert,
        "tls_key": tls_key,
        "advertised_address": advertised_address,
        "allow_origins": allow_origin or (),
        "replicas": replicas or (),
        "threads": threads,
        "timeout": timeout,
        "max_memory": max_memory,
        "max_query_memory": max_query_memory,
        "max_connections": max_connections,
        "slow_query": slow_query,
    }
    # A SIGHUP that comes before the files are opened has nothing to do, and must not kill.
    with until_stopped(), hangups():
        prepare_process(log_level)
        paths = named_paths(databases)
        serve = _serve if workers == 1 else partial(_supervise, workers)
        serve(paths, ray, host, port, options, drain)


def _serve(
    paths: dict[str, Path],
    ray: str | None,
    host: str,
    port: int,
    options: dict[str, Any],
    drain: float,
) -> None:
    from mgmdb.database import engines_of

    with hangups() as is_asked_to_reload:
        opened = {name: mgmdb.open(path, ray=ray) for name, path in paths.items()}
        with mgmdb.serve(opened, host, port, **options) as server:
            try:
                announce(described(opened), server.uri, server.host)
                while not server.closed:
                    if is_asked_to_reload() and (newer := reopened(paths, ray)):
                        opened = newer
                        server.reload(engines_of(opened))
                        log.info("reloaded: now serving %s", described(opened))
            except Terminated:
                log.info("draining: open transactions have %g s to finish", drain)
                server.drain(drain)


def _supervise(
    workers: int,
    paths: dict[str, Path],
    ray: str | None,
    host: str,
    port: int,
    options: dict[str, Any],
    drain: float,
) -> None:
    from mgmdb.bolt import Options
    from mgmdb.workers import Crew, Supervisor

    opened = {name: mgmdb.open(path, ray=ray) for name, path in paths.items()}
    crew = Crew(workers, opened, (host, port), Options(**options), ray=ray, drain_seconds=drain)
    served, bound_host = described(opened), crew.listener.getsockname()[0]
    del opened  # A reload has to be able to let the files go.
    Supervisor(crew, partial(reopened, paths, ray)).run(
        lambda uri: announce(served, uri, bound_host)
    )


def announce(served: str, uri: str, host: str) -> None:
    print(f"Serving {served} at {uri}", flush=True)
    if host in ("0.0.0.0", "::"):
        print("Listening on every interface of this machine.", flush=True)


def _login(spelling: str | None) -> tuple[str, str] | None:
    if spelling is None:
        return None
    user, _, password = spelling.partition(":")
    if not user or not password:
        raise InputError("--auth and MGMDB_AUTH take USER:PASSWORD, with neither left empty")
    return user, password
