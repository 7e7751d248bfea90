"""The movie graph, served by mgmdb and by Neo4j, and a way to point a client at either."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mgmdb
from compat.clients.installs import QUICK_JVM
from compat.folders import data_folder
from compat.graphs import Script
from compat.neo4j_server import free_port, listening, started_neo4j

USER, PASSWORD = "neo4j", "for-tests-only"
PROGRAMS = Path(__file__).with_name("programs")
_SECONDS_FOR_A_CLIENT = 600


@dataclass(frozen=True)
class Server:
    """Both servers want USER and PASSWORD, and call their database `neo4j`."""

    address: str
    """As `host:port`."""

    @property
    def uri(self) -> str:
        return f"bolt://{self.address}"

    def run(self, command: Sequence[str | Path], **environment: str) -> str:
        """A client's output. It finds the server in NEO4J_URI, NEO4J_USERNAME, NEO4J_PASSWORD."""
        login = {"NEO4J_URI": self.uri, "NEO4J_USERNAME": USER, "NEO4J_PASSWORD": PASSWORD}
        with tempfile.TemporaryDirectory(prefix="mgmdb-client-") as folder:
            done = subprocess.run(
                command,
                cwd=folder,
                env=os.environ | login | environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                timeout=_SECONDS_FOR_A_CLIENT,
            )
        if done.returncode:
            raise AssertionError(f"{command[0]} failed:\n{(done.stdout + done.stderr)[-4000:]}")
        return done.stdout

    def report(self, command: Sequence[str | Path], **environment: str) -> Any:
        """The JSON on the last line of a client's output."""
        return json.loads(self.run(command, **environment).rstrip("\n").rpartition("\n")[2])


def _movies() -> Path:
    return data_folder("movies") / "movies.cypher"


@contextmanager
def movies_on_mgmdb(*options: str | Path) -> Iterator[Server]:
    """The command `mgmdb serve`, with these further arguments."""
    with tempfile.TemporaryDirectory(prefix="mgmdb-movies-") as name:
        path, port = Path(name, "neo4j.mgm"), free_port()
        mgmdb.from_cypher(_movies().read_text(encoding="utf-8"), path=path).close()
        command: list[str | Path] = [sys.executable, "-m", "mgmdb", "serve", path, *options]
        command += [f"--port={port}", f"--auth={USER}:{PASSWORD}"]
        log = Path(name, "out.log")
        with listening(command, port, log):
            yield Server(f"127.0.0.1:{port}")
        if "Traceback" in (logged := log.read_text(errors="replace")):
            raise AssertionError(f"mgmdb logged an internal error:\n{logged[-4000:]}")


@contextmanager
def movies_on_neo4j() -> Iterator[Server]:
    """With APOC, and so without TLS: APOC's jar lacks classes that Java's TLS makes it load."""
    settings = {"dbms.security.auth_max_failed_attempts": "0"}  # No lockout for wrong passwords.
    with started_neo4j(
        java_options=QUICK_JVM, apoc=True, password=PASSWORD, settings=settings
    ) as driver:
        for statement in Script.read(_movies()).statements:
            driver.execute_query(statement)
        yield Server(str(driver.get_server_info().address))
