"""How clients may reach a server."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from mgmdb.bolt.transport.addresses import Origins, split_authority
from mgmdb.errors import InputError

if TYPE_CHECKING:
    import ssl


class Transport:
    def __init__(
        self,
        *,
        tls_cert: str | os.PathLike[str] | None = None,
        tls_key: str | os.PathLike[str] | None = None,
        advertised_address: str | None = None,
        allow_origins: Iterable[str] = (),
    ) -> None:
        self.origins = Origins([allow_origins] if isinstance(allow_origins, str) else allow_origins)
        self._advertised = None
        if advertised_address is not None:
            self._advertised = split_authority(advertised_address)
            if self._advertised is None:
                raise InputError(
                    "The advertised address is HOST or HOST:PORT, with an IPv6 address in "
                    f"brackets; not {advertised_address!r}."
                )
        self.tls: ssl.SSLContext | None = None
        if tls_cert is not None and tls_key is not None:
            from mgmdb.bolt.transport.tls import load_context

            self.tls = load_context(tls_cert, tls_key)
        elif tls_cert is not None or tls_key is not None:
            raise InputError("TLS needs both a certificate (--tls-cert) and its key (--tls-key).")

    def scheme(self, plain: str) -> str:
        """`bolt` or `neo4j`, as a client of this server has to spell it."""
        return plain if self.tls is None else f"{plain}+s"

    def advertised(self, listening_port: int) -> str | None:
        """The `host:port` to give clients in place of the one that they dialled."""
        if self._advertised is None:
            return None
        host, port = self._advertised
        return f"{host}:{port or listening_port}"
