"""`mgmdb health`"""

from typing import Annotated

import typer

from mgmdb.errors import InputError, MgmdbError


def run(
    host: Annotated[str, typer.Option(metavar="ADDRESS")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N")] = 7687,
    timeout: Annotated[
        float, typer.Option(min=0.001, max=3600, metavar="SECONDS", help="How long to wait.")
    ] = 5,
) -> None:
    """Exit with 0 if a server is answering, and else with 1. It needs no login and no TLS."""
    import http.client

    try:
        connection = http.client.HTTPConnection(host, port, timeout=timeout)
    except http.client.InvalidURL:
        raise InputError(f"{host!r} is not the name of a host") from None
    try:
        connection.request("GET", "/health")
        with connection.getresponse() as response:
            status, text = response.status, response.read(200).decode(errors="replace").strip()
    except (OSError, UnicodeError, http.client.HTTPException) as error:
        reason = getattr(error, "strerror", None) or error
        raise MgmdbError(f"no answer from {host}:{port}: {reason}") from None
    finally:
        connection.close()
    if (status, text) != (200, "ok"):
        raise MgmdbError(f"{host}:{port} is not healthy: {text}")
    print("ok")
