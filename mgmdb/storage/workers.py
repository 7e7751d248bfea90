"""Spreading an import over threads. Results are always taken in a fixed order."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from mgmdb.context import available_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

Start = Callable[..., Callable[[], Any]]
"""Takes a function and its arguments, and gives what to call, once, for the result."""

# Each thread holds arrays of its own, and beyond this many they wait on the one that reads.
_MOST_THREADS = 4


def thread_count(threads: int | None) -> int:
    return min(threads or available_cores(), _MOST_THREADS)


@contextmanager
def workers(threads: int | None = None) -> Iterator[Start]:
    """With one thread, a task runs only when its result is asked for."""
    if thread_count(threads) == 1:
        yield partial
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(thread_count(threads), "mgmdb-import")
    try:
        yield lambda function, *arguments: pool.submit(function, *arguments).result
    finally:
        pool.shutdown(cancel_futures=True)


def in_order(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int | None = None
) -> Iterator[Result]:
    """`map`, working a few items ahead. Errors too come in the order that `map` would give."""
    waiting: deque[Callable[[], Result]] = deque()
    source, most, failure = iter(items), 2 * thread_count(threads) - 2, None
    with workers(threads) as start:
        while True:
            try:
                waiting.append(start(function, next(source)))
            except StopIteration:
                break
            except Exception as error:
                failure = error
                break
            if len(waiting) > most:
                yield waiting.popleft()()
        while waiting:
            yield waiting.popleft()()
    if failure:
        raise failure
