"""Takes a worker's share of the connections from the socket that all workers listen on.

Left to itself, the system gives most of them to whichever worker wakes first. So a worker holds
back while another has fewer, but only for a moment, in case that one is stuck.
"""

import logging
import selectors
import threading
import time

from mgmdb.bolt import Server
from mgmdb.workers.crew import Crew

log = logging.getLogger("mgmdb.workers")

_SECONDS_TO_HOLD_BACK = 0.25
_SECONDS_BETWEEN_LOOKS = 0.001
_SECONDS_BETWEEN_SIGNS_OF_LIFE = 0.2


class Acceptor(threading.Thread):
    def __init__(self, crew: Crew, index: int, server: Server) -> None:
        super().__init__(name="mgmdb-acceptor", daemon=True)
        self._crew, self._index, self._server = crew, index, server
        self._counting = threading.Lock()
        self._selector = selectors.DefaultSelector()
        self._selector.register(crew.listener, selectors.EVENT_READ)
        self._is_stopped = False
        crew.accepting[index] = True

    def run(self) -> None:
        with self._crew.listener, self._selector:
            while not self._is_stopped:
                if (
                    self._is_client_waiting(_SECONDS_BETWEEN_SIGNS_OF_LIFE)
                    and self._wait_for_turn()
                ):
                    self._accept()
        self._crew.accepting[self._index] = False

    def stop(self) -> None:
        self._is_stopped = True

    def _is_client_waiting(self, seconds: float) -> bool:
        self._crew.accepting[self._index] = True
        return bool(self._selector.select(seconds)) and not self._is_stopped

    def _wait_for_turn(self) -> bool:
        """False if another worker has taken the client."""
        deadline = time.monotonic() + _SECONDS_TO_HOLD_BACK
        while less_busy := self._less_busy():
            if time.monotonic() > deadline:
                for index in less_busy:
                    self._crew.accepting[index] = False
                break
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            if not self._is_client_waiting(0):
                return False
        return True

    def _less_busy(self) -> list[int]:
        counts, accepting = self._crew.connections, self._crew.accepting
        own = counts[self._index]
        return [index for index, count in enumerate(counts) if count < own and accepting[index]]

    def _accept(self) -> None:
        try:
            client, peer = self._crew.listener.accept()
        except (BlockingIOError, ConnectionError):
            return  # Another worker was first, or the client has left.
        except OSError as error:  # Out of descriptors, for now.
            log.warning("cannot accept a connection: %s", error)
            time.sleep(_SECONDS_BETWEEN_SIGNS_OF_LIFE)
            return
        self._count(1)
        self._server.adopt(client, peer, on_end=lambda: self._count(-1))

    def _count(self, change: int) -> None:
        with self._counting:
            self._crew.connections[self._index] += change
