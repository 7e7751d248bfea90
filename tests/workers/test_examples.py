"""Runs the examples of workers and replicas in docs/scaling.md, on ports that are free."""

import contextlib
import re
import shlex
from pathlib import Path

from compat.neo4j_server import free_port
from tests.processes import Link, serving
from tests.workers.crews import VERSION

PAGE = (Path(__file__).parents[2] / "docs" / "scaling.md").read_text("utf-8")


def examples(heading, language):
    section = PAGE.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    return "".join(re.findall(rf"```{language}\n(.*?)```", section, re.DOTALL))


def started(line):
    program, command, *arguments = shlex.split(line)
    assert (program, command) == ("mgmdb", "serve")
    return serving(*arguments)


def test_workers(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    with started(examples("More clients: workers", "sh")) as server, Link(server) as link:
        assert link.query(VERSION) == [[1]]
        assert len(server.workers()) == 4


def test_replicas(path, monkeypatch, capsys):
    monkeypatch.chdir(path.parent)
    ports = {"7687": str(free_port()), "7688": str(free_port())}
    commands, program = (
        re.sub("768[78]", lambda port: ports[port[0]], examples("More servers: replicas", language))
        for language in ("sh", "python")
    )
    with contextlib.ExitStack() as stack:
        servers = [stack.enter_context(started(line)) for line in commands.splitlines()]
        assert [str(server.port) for server in servers] == list(ports.values())
        exec(program, {})
    assert capsys.readouterr().out == "1\n"
