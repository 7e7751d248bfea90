"""Who gets in: the login, the wait after a wrong one, and the count of those who are in."""

import hashlib
import hmac
import ipaddress
import threading
import time
import zlib
from collections.abc import Mapping, MutableSequence
from typing import Any

from mgmdb.errors import InputError

TURN_SLOTS = 4096
SECONDS_FOR_A_FAILURE = 0.5
LONGEST_WAIT = 5.0


class Login:
    """A user and a password. Only a digest is kept, so no log or traceback can show them."""

    def __init__(self, user: str, password: str) -> None:
        if not user or not password:
            raise InputError("A login needs both a user and a password.")
        self._digest = _digest(user, password)
        self.turns: MutableSequence[float] = [0.0] * TURN_SLOTS
        """When each network next hears a verdict, by its hash. Processes may share it."""
        self._lock = threading.Lock()

    def accepts(self, token: Mapping[str, Any]) -> bool:
        offered = _digest(token.get("principal"), token.get("credentials"))
        return hmac.compare_digest(offered, self._digest) and token.get("scheme") == "basic"

    def wait_for(self, peer: str, *, accepted: bool) -> float:
        """For how many seconds to keep back the verdict on an attempt.

        A failure delays the attempts after it, right or wrong alike: if the right password were
        answered sooner, a guesser would take silence for no. The wait has a ceiling, so guessers
        cannot lock out a user who shares their address.
        """
        slot = zlib.crc32(network_of(peer).encode()) % len(self.turns)
        with self._lock:
            now = time.monotonic()
            wait = max(0.0, self.turns[slot] - now)
            if not accepted:
                self.turns[slot] = now + min(wait + SECONDS_FOR_A_FAILURE, LONGEST_WAIT)
        return wait


def _digest(user: object, password: object) -> bytes:
    """Digests are all of one length, so comparing them tells nothing of the password's."""
    texts = [each if type(each) is str else None for each in (user, password)]
    return hashlib.sha256(ascii(texts).encode()).digest()


def network_of(peer: str) -> str:
    """The host of `host:port`. In IPv6 one client has a whole /64, so there it is that."""
    host = peer.rpartition(":")[0]
    if not host.startswith("["):
        return host
    address = ipaddress.IPv6Address(host.strip("[]"))
    return str(address.ipv4_mapped or address.packed[:8].hex())


class Seats:
    """Counts the connections that have logged in.

    Processes that share a limit share `cells`, and each writes its own count at its `index`.
    """

    def __init__(self) -> None:
        self.cells: MutableSequence[int] = [0]
        self.index = 0
        self._lock = threading.Lock()

    def take(self, limit: int) -> bool:
        with self._lock:
            # Written before it is checked, so two processes cannot both take the last.
            self.cells[self.index] += 1
            if sum(self.cells) <= limit:
                return True
            self.cells[self.index] -= 1
            return False

    def leave(self) -> None:
        with self._lock:
            self.cells[self.index] -= 1
