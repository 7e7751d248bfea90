"""The `=~` operator.

The `regex` package releases the GIL, but a match can be neither cancelled nor resumed: it has only
a timeout. So a match gets a moment here, and if that is not enough it starts again in a process of
its own, which can be killed.
"""

import os
import pickle
import select
import sys
import weakref
from typing import Any, NamedTuple

from mgmdb.context import QueryContext, running_query
from mgmdb.cypher.limits import tick
from mgmdb.engine.functions import regex_worker
from mgmdb.engine.functions.java_regex import quoted, translate
from mgmdb.engine.plan_cache import PlanCache
from mgmdb.errors import CypherTypeError, QueryMemoryError, UnsupportedError
from mgmdb.values import type_name

MOST_CHARACTERS = 100_000

_MOMENT_SECONDS = 0.03
_MOST_WORK_HERE = 2_000_000
"""Of text times pattern. The package reads its clock every 256 steps; each may scan the text."""
_SMALL = 2_000
"""A pattern of this size compiles in milliseconds."""
_BYTES_OF_A_PART = 200
_POLL_MILLISECONDS = 20


class _Pattern(NamedTuple):
    translated: str
    compiled: Any


_PATTERNS = PlanCache[_Pattern](most_bytes=64 << 20)


def matches_regex(context: QueryContext | None, text: Any, pattern: Any) -> bool | None:
    """Whether the whole of a text matches a regular expression in Java's syntax."""
    if type(text) is not str or pattern is None:
        return None
    if type(pattern) is not str:
        raise CypherTypeError(f"A regular expression must be a STRING, not {type_name(pattern)}")
    context = context or running_query() or QueryContext()
    context.check()
    translated, compiled = _PATTERNS.get(pattern) or context.call(_compile, pattern)
    try:
        if len(text) * len(translated) <= _MOST_WORK_HERE:
            try:
                found = compiled.fullmatch(text, concurrent=True, timeout=_MOMENT_SECONDS)
                return found is not None
            except TimeoutError:
                context.check()
        worker = context.scratch.pop(_Worker, None) or _Worker()
        matches = worker.matches(translated, text, context)
        context.scratch[_Worker] = worker  # For the next row. No two threads hold it at once.
        return matches
    except MemoryError:
        raise QueryMemoryError(f"Matching {quoted(pattern)} needs too much memory.") from None
    except OSError as error:
        reason = f"The regular expression {quoted(pattern)} needs a process of its own: {error}"
        raise UnsupportedError(reason) from None


def _compile(pattern: str) -> _Pattern:
    import regex

    if len(pattern) > MOST_CHARACTERS:
        reason = f"Too many characters in a regular expression: the limit is {MOST_CHARACTERS:,}."
        raise UnsupportedError(reason)
    try:
        translated, copies = translate(pattern)
        # The package compiles in Python, with no hook of its own by which to stop it.
        watched = len(translated) > _SMALL and sys.getprofile() is None
        if watched:
            sys.setprofile(lambda *event: tick())
        try:
            compiled = _Pattern(translated, regex_worker.compiled(translated))
        finally:
            if watched:
                sys.setprofile(None)
    except (regex.error, RecursionError, OverflowError) as error:
        reason = f"Cannot run the regular expression {quoted(pattern)}: {error}"
        raise UnsupportedError(reason) from None
    _PATTERNS.keep(pattern, compiled, _BYTES_OF_A_PART * (copies + len(translated)))
    return compiled


class _Worker:
    """The process ends when this is dropped, or at the first error."""

    def __init__(self) -> None:
        import subprocess

        self._process = subprocess.Popen(
            [sys.executable, "-P", "-S", regex_worker.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,  # Ctrl-C is for us to act on.
        )
        self._end = weakref.finalize(self, _kill, self._process)

    def matches(self, translated: str, text: str, context: QueryContext) -> bool:
        try:
            answer = self._ask(pickle.dumps((translated, text, context.memory_left)), context)
            if answer == regex_worker.OUT_OF_MEMORY:
                raise MemoryError
            if not answer:
                raise OSError("that process ended")
        except BaseException:
            self._end()
            raise
        return answer == regex_worker.MATCHES

    def _ask(self, request: bytes, context: QueryContext) -> bytes:
        assert self._process.stdin and self._process.stdout
        sink, source = self._process.stdin.fileno(), self._process.stdout.fileno()
        os.set_blocking(sink, False)
        unsent = memoryview(request)
        while unsent:
            _wait(sink, select.POLLOUT, context)
            unsent = unsent[os.write(sink, unsent) :]
        _wait(source, select.POLLIN, context)
        return os.read(source, 1)


def _wait(descriptor: int, event: int, context: QueryContext) -> None:
    poll = select.poll()
    poll.register(descriptor, event)
    context.check()
    while not poll.poll(_POLL_MILLISECONDS):
        context.check()


def _kill(process: Any) -> None:
    with process:
        process.kill()
