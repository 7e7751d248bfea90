"""Letters to a worker: the supervisor's order to reload, and its siblings' questions.

Every socket here is one of an unnamed pair, which no stranger can reach. So pickles are safe.
"""

import contextlib
import enum
import logging
import os
import pickle
import socket
import time
from collections.abc import Sequence
from multiprocessing.connection import wait
from typing import Any

from mgmdb.context import QueryContext
from mgmdb.engine.host import Answers, Host, Question

log = logging.getLogger("mgmdb.workers")

MOST_DESCRIPTORS = 253
"""That Linux lets one letter carry."""
_SECONDS_TO_ANSWER = 2.0
_SECONDS_BETWEEN_CHECKS = 0.05


class Subject(enum.Enum):
    RELOAD = b"r"
    """With the file of each database."""
    QUESTION = b"q"
    """With a socket, on which the question comes and the answer goes."""


class Mailbox:
    """Any process may post to it, and never waits: a letter goes in whole or not at all."""

    def __init__(self) -> None:
        self._inside, self._slit = socket.socketpair(type=socket.SOCK_DGRAM)
        self._inside.setblocking(False)
        self._slit.setblocking(False)

    def fileno(self) -> int:
        return self._inside.fileno()

    def post(self, subject: Subject, descriptors: Sequence[int]) -> bool:
        try:
            socket.send_fds(self._slit, [subject.value], descriptors)
        except OSError:  # It is full, since its worker has long been stuck.
            return False
        return True

    def take(self) -> tuple[Subject, list[int]]:
        """The descriptors are the caller's to close."""
        subject, descriptors, *_ = socket.recv_fds(self._inside, 1, MOST_DESCRIPTORS)
        return Subject(subject), descriptors

    def empty(self) -> None:
        with contextlib.suppress(BlockingIOError):
            while True:
                for descriptor in self.take()[1]:
                    os.close(descriptor)


def ask(mailboxes: Sequence[Mailbox], question: Question, context: QueryContext) -> Answers:
    """Ask them all at once, and do without those that take too long."""
    given: dict[socket.socket, Any] = {}
    with contextlib.ExitStack() as stack:
        lines = []
        for mailbox in mailboxes:
            line, far_end = socket.socketpair()
            stack.enter_context(line).settimeout(_SECONDS_TO_ANSWER)
            with far_end:
                is_posted = mailbox.post(Subject.QUESTION, [far_end.fileno()])
            with contextlib.suppress(OSError):
                if is_posted:
                    line.sendall(pickle.dumps(question))
                    lines.append(line)
        waiting, deadline = set(lines), time.monotonic() + _SECONDS_TO_ANSWER
        while waiting and time.monotonic() < deadline:
            context.check()
            for line in waiting.intersection(wait(waiting, _SECONDS_BETWEEN_CHECKS)):
                waiting.remove(line)
                with contextlib.suppress(*_LINE_FAULTS):
                    given[line] = _read(line)
    if missing := len(mailboxes) - len(given):
        log.warning("%d of the other workers did not answer about their transactions", missing)
    return Answers([given[line] for line in lines if line in given], missing)


def answer(descriptor: int, host: Host) -> None:
    with socket.socket(fileno=descriptor) as line, contextlib.suppress(*_LINE_FAULTS):
        line.settimeout(_SECONDS_TO_ANSWER)
        line.sendall(pickle.dumps(_read(line)(host)))


_LINE_FAULTS = OSError, EOFError, pickle.UnpicklingError
"""The other side has died, is stuck, or has given up."""


def _read(line: socket.socket) -> Any:
    with line.makefile("rb") as stream:
        return pickle.load(stream)
