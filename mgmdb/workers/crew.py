"""What the supervisor makes before it forks, and every worker inherits."""

import mmap
import os
from collections.abc import Mapping, MutableSequence
from typing import Any, Literal, cast

from mgmdb.bolt import Options
from mgmdb.bolt.access import TURN_SLOTS
from mgmdb.database import Database
from mgmdb.errors import InputError
from mgmdb.workers.mail import MOST_DESCRIPTORS, Mailbox

SECONDS_BETWEEN_BEATS = 1.0


class Crew:
    def __init__(
        self,
        size: int,
        databases: Mapping[str, Database],
        address: tuple[str, int],
        options: Options,
        *,
        ray: str | None,
        drain_seconds: float,
    ) -> None:
        if len(databases) > MOST_DESCRIPTORS:
            raise InputError(f"Several workers can serve at most {MOST_DESCRIPTORS} databases.")
        self.size, self.options = size, options
        self.transport = options.transport()
        self.listener = options.listen(*address)
        self.databases = databases
        """The only reference to them, so that a reload lets the old files go."""
        self.ray, self.drain_seconds = ray, drain_seconds
        self.mailboxes = [Mailbox() for _ in range(size)]
        self.lifeline, self.supervisors_end = os.pipe()
        """Nothing is written to it. It reads as ended once the supervisor has died."""

        # A cell for each worker.
        self.serving = _shared("q", size)
        self.accepting = _shared("q", size)
        """Any worker clears the cell of one that leaves a connection waiting."""
        self.connections = _shared("q", size)
        self.logins = _shared("q", size)
        self.memory = _shared("q", size)
        self.beats = _shared("q", size)
        """Each worker counts up, for as long as it can run Python."""

        self.login_turns = _shared("d", TURN_SLOTS)

    def forget(self, index: int) -> None:
        """Give back all that a dead worker held, and hang up on those who wait for its answer."""
        for cells in self.serving, self.accepting, self.connections, self.logins, self.memory:
            cells[index] = 0
        self.mailboxes[index].empty()


def _shared(kind: Literal["q", "d"], count: int) -> MutableSequence[Any]:
    """Zeros in memory that forks share. multiprocessing's arrays would need a writable folder."""
    return cast(MutableSequence[Any], memoryview(mmap.mmap(-1, 8 * count)).cast(kind))
