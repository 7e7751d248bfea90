"""What all of a server's connections share: its databases, its login and its limits."""

import hashlib
import hmac
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mgmdb.context import Shortcut, available_cores
from mgmdb.engine.host import Host
from mgmdb.errors import InputError


class Login:
    """A user and a password. Only a digest is kept, so no log or traceback can show them."""

    def __init__(self, user: str, password: str) -> None:
        if not user or not password:
            raise InputError("A login needs both a user and a password.")
        self._digest = _digest(user, password)

    def accepts(self, token: Mapping[str, Any]) -> bool:
        offered = _digest(token.get("principal"), token.get("credentials"))
        return hmac.compare_digest(offered, self._digest) and token.get("scheme") == "basic"


def _digest(user: object, password: object) -> bytes:
    """Digests are all of one length, so comparing them tells nothing of the password's."""
    return hashlib.sha256(ascii((user, password)).encode()).digest()


@dataclass(frozen=True)
class Limits:
    message_bytes: int = 64 << 20
    message_bytes_before_login: int = 64 << 10
    seconds_to_log_in: float = 30.0
    open_results: int = 1000
    """In one transaction."""


@dataclass(frozen=True, eq=False)
class Service(Host):
    login: Login | None = None
    threads: int = field(default_factory=available_cores)
    disabled: frozenset[Shortcut] = frozenset()
    limits: Limits = Limits()
