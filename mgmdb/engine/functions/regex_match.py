"""The `=~` operator, on an engine that releases the GIL and can be stopped."""

import functools
import time
from typing import Any

from mgmdb.context import QueryContext
from mgmdb.engine.functions.java_regex import translate
from mgmdb.errors import CypherTypeError, QueryMemoryError, UnsupportedError
from mgmdb.values import type_name

_FIRST_ATTEMPT_SECONDS = 0.25
_LONGEST_ATTEMPT_SECONDS = 16


@functools.lru_cache(256)
def _compile(pattern: str) -> Any:
    import regex

    try:
        return regex.compile(translate(pattern), regex.VERSION1, cache_pattern=False)
    except (regex.error, RecursionError, OverflowError) as error:
        raise UnsupportedError(f"Cannot run the regular expression {pattern!r}: {error}") from None


def matches_regex(context: QueryContext | None, text: Any, pattern: Any) -> bool | None:
    """Whether the whole of a text matches a regular expression in Java's syntax."""
    if type(text) is not str or pattern is None:
        return None
    if type(pattern) is not str:
        raise CypherTypeError(f"A regular expression must be a STRING, not {type_name(pattern)}")
    compiled = _compile(pattern)
    # A match cannot be interrupted or resumed, so it starts again with twice the time.
    allowed = _FIRST_ATTEMPT_SECONDS
    while allowed <= _LONGEST_ATTEMPT_SECONDS:
        timeout = allowed
        if context is not None and context.deadline is not None:
            timeout = min(allowed, max(context.deadline - time.monotonic(), 0) + 0.01)
        try:
            return compiled.fullmatch(text, concurrent=True, timeout=timeout) is not None
        except TimeoutError:
            if context is not None:
                context.check()
            allowed *= 2
        except MemoryError:
            raise QueryMemoryError(f"Matching {pattern!r} needs too much memory.") from None
    raise UnsupportedError(
        f"The regular expression {pattern!r} took over {_LONGEST_ATTEMPT_SECONDS} s on one string."
    )
