"""Runs the examples in docs/operations.md, and holds its table of flags to the command."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "operations.md").read_text("utf-8")


def block(language):
    [code] = re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)
    return code


def test_the_examples(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = tmp_path / "mgmdb"
    command.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m mgmdb "$@"\n')
    command.chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    script = ["sh", "-ec", block("sh").replace("7687", str(port))]
    with subprocess.Popen(script, stdout=subprocess.PIPE, text=True, process_group=0) as shell:
        try:
            assert "ok" in shell.communicate(timeout=120)[0].splitlines()
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
    assert shell.returncode == 0
    names = {}
    exec(block("python"), names)
    assert names["server"].closed


def test_every_flag_is_listed(mgmdb):
    table = PAGE.partition("## Flags")[2].partition("\n## ")[0]
    offered = set(re.findall(r"(?m)^  (--[a-z-]+)", mgmdb("serve", "--help").out))
    assert offered == set(re.findall(r"`(--[a-z-]+)", table))
