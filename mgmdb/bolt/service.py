"""What all of a server's connections share: its databases, its login and its limits."""

from dataclasses import dataclass, field

from mgmdb.bolt.access import Login, Seats
from mgmdb.context import Shortcut, available_cores
from mgmdb.engine.host import Host
from mgmdb.memory import MemoryPool, default_pool


@dataclass(frozen=True)
class Limits:
    message_bytes: int = 64 << 20
    message_bytes_before_login: int = 64 << 10
    waiting_bytes: int = 128 << 20
    """Of the requests that one connection has sent ahead."""
    seconds_to_log_in: float = 30.0
    open_results: int = 1000
    """In one transaction."""
    connections: int = 1000
    """That have logged in."""
    strangers: int = 1000
    """Connections that have not."""
    transaction_seconds: float | None = None


@dataclass(frozen=True, eq=False)
class Service(Host):
    login: Login | None = None
    threads: int = field(default_factory=available_cores)
    disabled: frozenset[Shortcut] = frozenset()
    limits: Limits = Limits()
    slow_query_seconds: float | None = None
    pool: MemoryPool = field(default_factory=default_pool)
    seats: Seats = field(default_factory=Seats)
