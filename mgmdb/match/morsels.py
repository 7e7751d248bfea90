"""Runs a search on several threads, and hands on its results in the order that one would.

No piece of work takes more than a few milliseconds: what it does not finish comes back as a
morsel, and is cut again. So a hub at any depth is shared out, with no estimate to go wrong.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from mgmdb.context import QueryContext, available_cores

T = TypeVar("T")

READ_AHEAD = 4
"""How many results for each thread may wait for the consumer."""
SUMS_AHEAD = 1000
"""Likewise where they are only sums. A thread that may not run past a hub would stand idle."""

_pool = ThreadPoolExecutor(available_cores(), thread_name_prefix="mgmdb-search")


class Morsel(NamedTuple):
    """A stretch of a search tree.

    Level `i` takes the choices `starts[i]:stops[i]`. The levels below apply to the first of these;
    each of the others is searched whole.
    """

    starts: list[int]
    stops: list[int]

    def widest_level(self) -> int:
        """The first level that has more than one choice left, or else the last."""
        levels = range(len(self.starts))
        return next((i for i in levels if self.stops[i] - self.starts[i] > 1), levels[-1])

    def cut(self, level: int, width: int) -> tuple[Morsel, Morsel]:
        """The first `width` choices of `level`, and the rest. No level above may have a choice."""
        middle = self.starts[level] + width
        first = Morsel(self.starts, [*self.stops[:level], middle, *self.stops[level + 1 :]])
        return first, Morsel([*self.starts[:level], middle], self.stops[: level + 1])


class Outcome(NamedTuple, Generic[T]):
    result: T
    rest: Morsel | None
    load: float
    """The share of its allowance that the work used."""


def run_morsels(
    work: Callable[[Morsel], Outcome[T]],
    morsel: Morsel,
    context: QueryContext,
    read_ahead: int = READ_AHEAD,
) -> Iterator[T]:
    """The results of all the work in `morsel`. `work` is called from several threads at once."""
    if context.threads > 1:
        yield from _Schedule(work, morsel, context, read_ahead).results()
        return
    rest: Morsel | None = morsel
    while rest is not None:
        context.check()
        result, rest, _ = work(rest)
        yield result


@dataclass(eq=False, slots=True)
class _Task(Generic[T]):
    morsel: Morsel
    started: bool = False
    level: int = 0
    """Where it was cut from the rest."""
    outcome: Outcome[T] | None = None


class _Schedule(Generic[T]):
    """The consumer works too, so a busy pool never stalls it; and a helper that finds nothing to
    take goes back to the pool, so an idle consumer holds no thread."""

    def __init__(
        self,
        work: Callable[[Morsel], Outcome[T]],
        morsel: Morsel,
        context: QueryContext,
        read_ahead: int,
    ) -> None:
        self._work = work
        self._context = context
        self._most_ahead = read_ahead * context.threads
        self._changed = threading.Condition(threading.Lock())
        self._tasks: list[_Task[T]] = [_Task(morsel)]  # In the order of their results.
        self._ahead = 0  # Tasks that have started and have not been handed on.
        self._helpers = 0
        self._closed = False
        self._widths: dict[int, int] = {}  # For a level, how many choices make a good task.
        self._failure: BaseException | None = None

    def results(self) -> Iterator[T]:
        try:
            while True:
                self._context.check()
                with self._changed:
                    if self._failure is not None:
                        raise self._failure
                    if not self._tasks:
                        return
                    outcome, task = self._tasks[0].outcome, None
                    if outcome is not None:
                        del self._tasks[0]
                        self._ahead -= 1
                    elif (task := self._take()) is None:
                        self._changed.wait()
                    self._call_helpers()
                if outcome is not None:
                    yield outcome.result
                elif task is not None:
                    self._run(task)
        finally:
            self._closed = True  # With no lock: the collector may get here on a thread that has it.

    def _call_helpers(self) -> None:
        threads = self._context.threads
        if self._ahead < self._most_ahead and len(self._tasks) > self._ahead:
            while self._helpers < threads - 1:
                self._helpers += 1
                _pool.submit(self._help)

    def _help(self) -> None:
        try:
            while True:
                with self._changed:
                    task = None if self._closed or self._context.cancel_flag[0] else self._take()
                    if task is None:
                        self._helpers -= 1
                        return
                self._run(task)
        except BaseException as failure:
            with self._changed:
                self._failure = failure
                self._changed.notify()

    def _take(self) -> _Task[T] | None:
        """Start the first task that is waiting, cut to size. The caller holds the lock."""
        threads = self._context.threads
        place = next((i for i, task in enumerate(self._tasks) if not task.started), None)
        if place is None or (place > 0 and self._ahead >= self._most_ahead):
            return None
        task = self._tasks[place]
        task.level = level = task.morsel.widest_level()
        choices = task.morsel.stops[level] - task.morsel.starts[level]
        width = self._widths.get(level, max(1, choices // (8 * threads)))
        width = min(width, max(choices // threads, width // 8, 1))  # Leave some to the others.
        if width < choices:
            task.morsel, rest = task.morsel.cut(level, width)
            self._tasks.insert(place + 1, _Task(rest))
        task.started = True
        self._ahead += 1
        return task

    def _run(self, task: _Task[T]) -> None:
        outcome = self._work(task.morsel)
        with self._changed:
            task.outcome = outcome
            if outcome.rest is not None:
                self._tasks.insert(self._tasks.index(task) + 1, _Task(outcome.rest))
            starts, stops = task.morsel
            reached = stops if outcome.rest is None else outcome.rest.starts
            done = reached[task.level] - starts[task.level]
            self._widths[task.level] = max(1, int(0.7 * done / max(outcome.load, 0.1)))
            self._changed.notify()
