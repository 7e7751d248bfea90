import os
import pickle
import subprocess
import threading
import time

import pytest

from mgmdb.context import QueryContext
from mgmdb.engine.functions import matches_regex, regex_match
from mgmdb.errors import QueryMemoryError, QueryTerminatedError, QueryTimeoutError

ENDLESS = "a" * 80 + "!", r"(a|aa)+\1\1b?"


@pytest.fixture(autouse=True)
def no_sanitizer_in_the_child(monkeypatch):
    """It cannot run under the child's cap on memory, and the child loads no kernel."""
    monkeypatch.delenv("LD_PRELOAD", raising=False)


@pytest.fixture
def processes(monkeypatch):
    started = []

    class Recorded(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            started.append(self)

    monkeypatch.setattr(subprocess, "Popen", Recorded)
    return started


def test_a_cancel_stops_a_match_under_way(processes):
    context = QueryContext(deadline=time.monotonic() + 60)

    def cancel_once_it_has_moved():
        while not processes and time.monotonic() < context.deadline:
            time.sleep(0.01)
        time.sleep(0.2)
        context.cancel()

    threading.Thread(target=cancel_once_it_has_moved).start()
    with pytest.raises(QueryTerminatedError):
        matches_regex(context, *ENDLESS)
    assert [process.returncode for process in processes] == [-9]


def test_so_does_a_deadline(processes):
    with pytest.raises(QueryTimeoutError):
        matches_regex(QueryContext(deadline=time.monotonic() + 0.3), *ENDLESS)
    assert all(process.returncode == -9 for process in processes)


def test_one_process_serves_a_query_and_ends_with_it(processes):
    context, long = QueryContext(), "é\ud800" * 500_000
    answers = [matches_regex(context, long + end, "(?i).*X") for end in "xyX"]
    assert (answers, len(processes), processes[0].poll()) == ([True, False, True], 1, None)
    context.close()
    assert processes[0].returncode == -9


def test_an_ordinary_match_starts_no_process(processes, monkeypatch):
    monkeypatch.setattr(regex_match, "_MOMENT_SECONDS", 60)
    assert matches_regex(QueryContext(), "x" * 1000, r"(?i)[\w.]+")
    assert not processes


def test_the_process_ends_in_mid_match_when_the_server_is_gone():
    worker = regex_match._Worker()
    os.write(worker._process.stdin.fileno(), pickle.dumps((ENDLESS[1], ENDLESS[0], 1 << 30)))
    worker._process.stdin.close()
    assert worker._process.wait(60) == 0


def test_backtracking_is_held_to_the_querys_memory():
    with pytest.raises(QueryMemoryError):
        matches_regex(QueryContext(memory_limit=1 << 20), "ab" * 5_000_000, "(?:(a)|(b))*c?")


def test_a_pattern_can_be_stopped_while_the_package_compiles_it(monkeypatch):
    context, compile_it = QueryContext(), regex_match.regex_worker.compiled

    def cancelled_at_the_start(translated):
        context.cancel()
        compile_it(translated)
        pytest.fail("It compiled to the end.")

    monkeypatch.setattr(regex_match.regex_worker, "compiled", cancelled_at_the_start)
    with pytest.raises(QueryTerminatedError):
        matches_regex(context, "a", r"\b" * 1000)
