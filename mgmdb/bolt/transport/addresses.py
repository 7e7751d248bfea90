"""Addresses as text: where clients are told to connect, and which web pages may."""

import ipaddress
import re
from collections.abc import Iterable
from typing import Any

from mgmdb.errors import InputError

_AUTHORITY = r"(?P<host>[a-z0-9_.-]+|\[[0-9a-f:.]+\])(?::(?P<port>[0-9]{1,5}))?"
_ORIGIN = rf"(?P<scheme>[a-z][a-z0-9+.-]*)://(?:{_AUTHORITY}/?)?"
_DEFAULT_PORTS = {"http": "80", "https": "443"}


def authority(address: Any) -> str:
    """A socket's address as `host:port`."""
    host, port = address[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def split_authority(text: str) -> tuple[str, int | None] | None:
    """The host and the port of `host[:port]`, if that is what the text is."""
    if not (found := re.fullmatch(_AUTHORITY, text.lower())):
        return None
    port = int(found["port"]) if found["port"] else None
    return (found["host"], port) if port is None or 0 < port <= 65535 else None


class Origins:
    """The web pages that may connect: those served from loopback, and those that are named.

    A browser lets any page open a WebSocket to any port, and only reports the page's origin. That
    the origin matches the Host header proves nothing, since a site can point its name at loopback.
    """

    def __init__(self, named: Iterable[str] = ()) -> None:
        self._named = set()
        for origin in named:
            if (normal := origin if origin in ("*", "null") else _normal(origin)) is None:
                raise InputError(
                    f"An origin is SCHEME://HOST[:PORT], such as https://example.org, or * for "
                    f"all; not {origin!r}."
                )
            self._named.add(normal)

    def allow(self, origin: str) -> bool:
        if "*" in self._named or (_normal(origin) or origin) in self._named:
            return True
        found = re.fullmatch(_ORIGIN, origin.lower())
        return bool(found and found["scheme"] in _DEFAULT_PORTS and _is_loopback(found["host"]))


def _normal(origin: str) -> str | None:
    if not (found := re.fullmatch(_ORIGIN, origin.lower())):
        return None
    scheme, host, port = found.groups("")
    return f"{scheme}://{host}" + ("" if port in ("", _DEFAULT_PORTS.get(scheme)) else f":{port}")


def _is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address((host or "").strip("[]")).is_loopback
    except ValueError:
        return False
