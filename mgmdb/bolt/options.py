"""The options of `mgmdb.serve`, and the parts of a server that they describe."""

import logging
import math
import os
import resource
import socket
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mgmdb.bolt.access import Login
from mgmdb.bolt.listening import listen
from mgmdb.bolt.service import Limits, Service
from mgmdb.bolt.transport import Transport
from mgmdb.bolt.transport.addresses import split_authority
from mgmdb.context import Shortcut, available_cores
from mgmdb.engine import Engine
from mgmdb.errors import InputError
from mgmdb.memory import MemoryPool, default_pool

log = logging.getLogger("mgmdb.bolt")

_SPARE_DESCRIPTORS = 64
"""For databases, imports, time zones and the log."""


@dataclass(frozen=True, kw_only=True)
class Options:
    auth: tuple[str, str] | None = field(default=None, repr=False)
    no_auth: bool = False
    tls_cert: str | os.PathLike[str] | None = None
    tls_key: str | os.PathLike[str] | None = None
    advertised_address: str | None = None
    allow_origins: Iterable[str] = ()
    replicas: Iterable[str] = ()
    threads: int | None = None
    disable: Iterable[Shortcut | str] = ()
    timeout: float | None = None
    max_memory: int | None = None
    max_query_memory: int | None = None
    max_connections: int | None = None
    slow_query: float | None = None

    def __post_init__(self) -> None:
        if self.no_auth and self.auth is not None:
            raise InputError("A login and --no-auth exclude each other.")
        check_timeout(self.timeout)
        if self.max_connections is not None and self.max_connections < 1:
            raise InputError(f"There must be room for 1 connection, not {self.max_connections}.")
        if self.slow_query is not None and not 0 <= self.slow_query < math.inf:
            raise InputError(f"A slow query takes 0 seconds or more, not {self.slow_query}.")

    def listen(self, host: str, port: int) -> socket.socket:
        return listen(host, port, beyond_loopback=self.no_auth or self.auth is not None)

    def transport(self) -> Transport:
        return Transport(
            tls_cert=self.tls_cert,
            tls_key=self.tls_key,
            advertised_address=self.advertised_address,
            allow_origins=self.allow_origins,
        )

    def service(self, engines: Mapping[str, Engine], **host_fields: Any) -> Service:
        budgets = self.max_memory, self.max_query_memory
        return Service(
            engines,
            replicas=_addresses(self.replicas),
            login=None if self.auth is None else Login(*self.auth),
            threads=thread_count(self.threads),
            disabled=shortcuts(self.disable),
            limits=self._limits(),
            slow_query_seconds=self.slow_query,
            pool=default_pool() if budgets == (None, None) else MemoryPool(*budgets),
            **host_fields,
        )

    def _limits(self) -> Limits:
        """Out of descriptors, a server could not even say no. So its limits stay within them."""
        connections, strangers = self.max_connections or Limits.connections, Limits.strangers
        descriptors, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
        if descriptors != resource.RLIM_INFINITY:
            room = max(descriptors - _SPARE_DESCRIPTORS, 4)
            strangers = min(strangers, max(room - connections, room // 4))
            connections = min(connections, room - strangers)
        if connections < (self.max_connections or 0):
            log.warning("the limit on open files leaves room for %d connections", connections)
        return Limits(
            connections=connections, strangers=strangers, transaction_seconds=self.timeout
        )


def _addresses(replicas: Iterable[str]) -> list[str]:
    addresses = []
    for replica in replicas.split(",") if isinstance(replicas, str) else replicas:
        host, port = split_authority(replica.strip()) or ("", None)
        if port is None:
            raise InputError(
                f"A replica is HOST:PORT, with an IPv6 address in brackets; not {replica!r}."
            )
        addresses.append(f"{host}:{port}")
    return addresses


def check_timeout(seconds: float | None) -> None:
    if seconds is not None and not seconds > 0:
        raise InputError(f"The timeout must be a positive number of seconds, not {seconds}.")


def thread_count(threads: int | None) -> int:
    if threads is not None and threads < 1:
        raise InputError(f"The number of threads must be at least 1, not {threads}.")
    return threads or available_cores()


def shortcuts(names: Iterable[Shortcut | str]) -> frozenset[Shortcut]:
    try:
        return frozenset(map(Shortcut, [names] if isinstance(names, str) else names))
    except ValueError as error:
        raise InputError(f"{error}. The shortcuts are: {', '.join(Shortcut)}.") from None
