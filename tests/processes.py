"""`mgmdb serve` in a process of its own, and a plain client for it."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from mgmdb.bolt.protocol import Reply
from tests.bolt import wire
from tests.bolt.sockets import dial

PATIENCE = 60


def _ps(*arguments):
    """With an environment of its own, since it hangs under AddressSanitizer."""
    return subprocess.check_output(["ps", *arguments], text=True, env={"PATH": os.environ["PATH"]})


class Served(NamedTuple):
    process: subprocess.Popen
    host: str
    port: int
    log_file: Path

    @property
    def address(self):
        return f"{self.host}:{self.port}"

    def log(self):
        return self.log_file.read_text()

    def workers(self):
        """The ids of the server's child processes."""
        rows = map(str.split, _ps("-A", "-o", "pid=,ppid=,stat=").splitlines())
        return {int(p) for p, up, state in rows if int(up) == self.process.pid and state[0] != "Z"}


@contextlib.contextmanager
def serving(*arguments):
    """On a free port of loopback, unless the arguments name one."""
    command = [sys.executable, "-m", "mgmdb", "serve", "--port=0", *map(str, arguments)]
    environment = {name: value for name, value in os.environ.items() if name != "MGMDB_AUTH"}
    with (
        tempfile.NamedTemporaryFile("ab") as log,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=log, text=True, env=environment, process_group=0
        ) as process,
    ):
        try:
            found = re.search(r"://(.+):(\d+)$", process.stdout.readline())
            assert found, Path(log.name).read_text()
            yield Served(process, found[1], int(found[2]), Path(log.name))
        finally:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)


def eventually(condition, seconds=PATIENCE):
    """The condition's value, once that is true or the time is up."""
    deadline = time.monotonic() + seconds
    while not (value := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return value


def frozen(process):
    """Stop a process, and wait for that: its other threads run on until one takes the signal."""
    os.kill(process, signal.SIGSTOP)
    assert eventually(lambda: _ps("-o", "stat=", "-p", str(process)).strip().startswith("T"))
    return process


class FailureError(Exception):
    """Its text is the code that the server sent."""


class Link:
    """One connection, logged in. Unlike a driver it never retries or reconnects."""

    def __init__(self, server, token=None, authority=None):
        self.socket = dial(server, authority)
        self.socket.settimeout(PATIENCE)
        self._stream = self.socket.makefile("rb")
        try:
            self.send(wire.handshake((5, 0)), *wire.greeting((5, 0), token or {}))
            if self._stream.read(4) != b"\0\0\0\5":
                raise ConnectionError("the server refused the handshake")
            self.id = self.reply()[1]["connection_id"]
        except BaseException:
            self.close()
            raise

    def send(self, *requests):
        self.socket.sendall(b"".join(requests))

    def messages(self):
        while (message := wire.read_message(self._stream)) is not None:
            yield message
        raise ConnectionError("the server hung up")

    def reply(self):
        """The rows and the summary that answer one request."""
        rows = []
        for message in self.messages():
            if message.tag == Reply.FAILURE:
                raise FailureError(wire.error_code(message))
            if message.tag == Reply.RECORD:
                rows.append(message.fields[0])
            elif message.tag == Reply.SUCCESS:
                return rows, wire.metadata(message)
        raise AssertionError

    def start(self, text, parameters=None, **options):
        self.send(wire.run(text, parameters, **options), wire.pull())

    def finish(self):
        """The rows of the query that was started. After a failure the link is ready again."""
        try:
            self.reply()
            return self.reply()[0]
        except FailureError:
            with contextlib.suppress(OSError):
                self.send(wire.RESET)
                self.reply()
            raise

    def query(self, text, parameters=None, **options):
        self.start(text, parameters, **options)
        return self.finish()

    def close(self):
        self._stream.close()
        self.socket.close()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()
