# cython: cdivision=True, auto_pickle=False, binding=False
"""Keeps a query's large values on its memory account for just as long as they live.

Values pass freely between rows, lists and operators, so no one of those can own them. Instead the
ledger charges for each large value once, keeps a reference to it, and gives the bytes back when it
finds that reference to be the last. Small values are charged to whatever holds many of them.

A value has two sizes. Its *own* bytes leave out the large values in it, which have entries of their
own. Its *full* size is what it would take if nothing were shared, as when it is copied or encoded.

No value is part of a cycle, so each is also hidden from the cycle collector, which would otherwise
stop every thread while it walked through millions of them.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import cython
import numpy as np
from cython.cimports.mgmdb.values.objects import (
    holders,
    holders_of_item,
    is_integer,
    item_at,
    rough_seconds,
    text_bytes,
    untrack,
)

from mgmdb.context import STRIDE
from mgmdb.values.entities import Node, Path, Relationship

# What CPython 3.11 takes, as its allocator rounds it.
SLOT = cython.declare(cython.longlong, 8)
NUMBER = cython.declare(cython.longlong, 32)
HEADER = cython.declare(cython.longlong, 64)
ENTITY = cython.declare(cython.longlong, 80)
OTHER = cython.declare(cython.longlong, 128)
MAP = cython.declare(cython.longlong, 192)
MAP_ITEM = cython.declare(cython.longlong, 40)
ENTRY = cython.declare(cython.longlong, 160)

LARGE = cython.declare(cython.longlong, 1024)
BOUNDLESS = cython.declare(cython.longlong, 1 << 46)
"""A full size sticks here, so that those of a whole batch can be added up."""
DEEPEST = cython.declare(cython.int, 2000)
FEW_BYTES = cython.declare(cython.longlong, 1 << 20)
STEPS = cython.declare(cython.Py_ssize_t, STRIDE)
POLL_SECONDS = cython.declare(cython.double, 0.002)
LEAST_SHARED = cython.declare(cython.size_t, id(-5))
GREATEST_SHARED = cython.declare(cython.size_t, id(256))


@cython.final
@cython.no_gc
@cython.cclass
class Entry:
    value: object
    own: cython.longlong
    """Zero for a container that is only watched."""
    full: cython.longlong


@cython.final
@cython.cclass
class Ledger:
    entries: dict
    """By address, each after those of the values in it."""
    held = cython.declare(cython.longlong, visibility="readonly")
    unswept: cython.longlong
    freed: cython.longlong
    """Bytes that have yet to be taken off the account."""
    watches: cython.bint

    def __init__(self) -> None:
        self.entries = {}

    def sweep(self, context: Any) -> None:
        """Free the values that nothing else refers to, a little at a time."""
        self.unswept = 0
        for _ in self._free():
            context.check()
        freed, self.freed = self.freed, 0
        context.release(freed)

    def tidy(self, context: Any) -> None:
        """Sweep if it is quick, and may gain much."""
        if self.held > FEW_BYTES and len(self.entries) < STEPS:
            self.sweep(context)

    def close(self) -> None:
        """Freeing gigabytes takes seconds, which the query's caller should not wait for."""
        if not self.entries:
            return
        rest: Ledger = Ledger()
        rest.entries, self.entries = self.entries, {}
        is_much, self.held = self.held > 16 * FEW_BYTES or self.watches, 0
        if is_much and not sys.is_finalizing():
            with suppress(RuntimeError):  # No thread is to be had, so they go here and now.
                threading.Thread(target=rest.drain, name="mgmdb-freeing", daemon=True).start()

    def drain(self) -> None:
        before = None
        while before != len(self.entries):
            before = len(self.entries)
            for _ in self._free():
                threading.current_thread()  # Any function in Python lets other threads run.

    @cython.cfunc
    def enter(self, context: Any, value: Any, own: cython.longlong, full: cython.longlong) -> Any:
        entry: Entry = Entry.__new__(Entry)
        entry.value, entry.own, entry.full = value, own, full
        known: Entry = self.entries.setdefault(id(value), entry)
        if known is not entry:
            if known.own or not own:
                return None
            # It has been watched while it was being made.
            del self.entries[id(value)]
            known.value, self.entries[id(value)] = None, entry
        self.held += own
        self.unswept += own
        context.reserve(own)
        if self.unswept > max(FEW_BYTES, ENTRY * len(self.entries)):
            self.sweep(context)
        return None

    def _free(self) -> Iterator[None]:
        """Pauses after each short stretch of work."""
        entries: list = list(self.entries.values())
        untrack(entries)
        work: cython.longlong = 0
        while entries:
            entry: Entry = entries.pop()
            work += HEADER
            if entry.value is not None and holders(cython.cast(cython.p_void, entry.value)) == 1:
                value, entry.value = entry.value, None
                self.entries.pop(id(value), None)
                self.held -= entry.own
                self.freed += entry.own
                work += entry.own or FEW_BYTES
                if entry.own > FEW_BYTES or not entry.own:
                    try:
                        yield from _emptied(value)
                    except GeneratorExit:  # The query has ended, and `close` does the rest.
                        self.entries[id(value)], entry.value, entry.own = entry, value, 0
                        self.watches = True
                        raise
                value = None
            if work > FEW_BYTES:
                work = 0
                yield


def _emptied(container: Any) -> Iterator[None]:
    if type(container) is list:
        while container:
            del container[-STEPS:]
            yield
    elif type(container) is dict:
        while container:
            for _ in range(min(STEPS, len(container))):
                container.popitem()
            yield
    elif type(container) is np.ndarray and container.dtype == object and container.base is None:
        for start in range(0, len(container), STEPS):
            container[start : start + STEPS] = None
            yield


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _integer_bytes(integer: cython.p_void) -> cython.longlong:
    """CPython has one of each small integer, all in one array."""
    is_shared: cython.bint = LEAST_SHARED <= cython.cast(cython.size_t, integer) <= GREATEST_SHARED
    return 0 if is_shared else NUMBER


@cython.cfunc
def _ledger_of(context: Any) -> Ledger:
    if context.ledger is None:
        context.ledger = Ledger()
    return context.ledger


@cython.final
@cython.cclass
class _Scale:
    """Weighs values for one thread, and enters the large ones."""

    context: Any
    ledger: Ledger
    own: cython.longlong
    full: cython.longlong
    """Both are of the value that was weighed last."""
    steps: cython.Py_ssize_t

    @cython.cfunc
    @cython.inline
    def weigh(self, value: Any, depth: cython.int) -> cython.int:
        kind = type(value)
        if kind is int:
            self.own = self.full = _integer_bytes(cython.cast(cython.p_void, value))
        elif kind is float:
            self.own = self.full = NUMBER
        elif value is None or kind is bool:
            self.own = self.full = 0
        elif kind is str:
            self.own = self.full = HEADER + text_bytes(value)
            if self.full >= LARGE and not self._is_entered(value):
                self._enter(value)
        else:
            self._weigh_object(value, depth)
        return 0

    @cython.cfunc
    def _weigh_object(self, value: Any, depth: cython.int) -> cython.int:
        kind = type(value)
        if kind is not list and kind is not dict and kind is not bytes and kind is not Path:
            untrack(value)
            self.own = self.full = ENTITY if kind is Node or kind is Relationship else OTHER
            return 0
        if self._is_entered(value):
            return 0
        if depth > DEEPEST:
            raise RecursionError
        if kind is list:
            self.weigh_items(value, depth + 1)
            self.own, self.full = self.own + HEADER, self.full + HEADER
        elif kind is dict:
            self.weigh_items(list(value.values()), depth + 1)
            frame: cython.longlong = MAP + MAP_ITEM * len(value) * (len(value) > 5)
            self.own, self.full = self.own + frame, self.full + frame
            for key in value:
                self.full += len(key)
        elif kind is bytes:
            self.own, self.full = HEADER + len(value), HEADER + SLOT * len(value)
        else:
            self.own = self.full = 3 * HEADER
            self._add_entities(value.nodes)
            self._add_entities(value.relationships)
        untrack(value)
        if self.full >= LARGE:
            self._enter(value)
        return 0

    @cython.cfunc
    def weigh_items(self, items: list, depth: cython.int) -> cython.int:
        own: cython.longlong = SLOT * len(items)
        full: cython.longlong = own
        previous: cython.p_void = cython.NULL
        place: cython.Py_ssize_t = 0
        while place < len(items):
            if self.steps > 8 * STEPS:
                self.steps = 0
                self.context.check()
                continue
            start: cython.Py_ssize_t = place
            stop: cython.Py_ssize_t = min(len(items), place + STEPS)
            integers: cython.longlong = 0
            while place < stop and is_integer(item_at(items, place)):
                integers += _integer_bytes(item_at(items, place))
                place += 1
            own += integers
            full += integers
            if place < stop:
                if item_at(items, place) != previous:
                    previous = item_at(items, place)
                    self.weigh(items[place], depth)
                    own += self.own
                full = min(full + self.full, BOUNDLESS)
                place += 1
            self.steps += place - start
        self.own, self.full = own, full
        return 0

    @cython.cfunc
    def _add_entities(self, entities: tuple) -> cython.int:
        """Paths share most of theirs, so each pays its part."""
        untrack(entities)
        place: cython.Py_ssize_t
        for place in range(len(entities)):
            self.own += SLOT + ENTITY // holders_of_item(entities, place)
            untrack(entities[place])
        self.full += (SLOT + ENTITY) * len(entities)
        return 0

    @cython.cfunc
    def _is_entered(self, value: Any) -> cython.bint:
        if self.ledger is None or not self.ledger.entries:
            return False
        address: cython.size_t = cython.cast(cython.size_t, cython.cast(cython.p_void, value))
        entry: Entry | None = self.ledger.entries.get(address)
        if entry is None or not entry.own:
            return False
        self.own, self.full = 0, entry.full
        return True

    @cython.cfunc
    def _enter(self, value: Any) -> cython.int:
        self.ledger = _ledger_of(self.context)
        self.ledger.enter(self.context, value, self.own + ENTRY, self.full)
        self.own = 0
        return 0


@cython.cfunc
def _scale(context: Any) -> _Scale:
    scale: _Scale = _Scale.__new__(_Scale)
    scale.context, scale.ledger = context, context.ledger
    return scale


def record(context: Any, value: Any) -> Any:
    """Put a value on the account, if it is large, and give it back."""
    _scale(context).weigh(value, 0)
    return value


def own_bytes(context: Any, values: list) -> int:
    """What it costs to keep these values, beyond the large ones, which are recorded."""
    scale: _Scale = _scale(context)
    scale.weigh_items(values, 0)
    return scale.own


def full_sizes(context: Any, values: list) -> Any:
    """The bytes that each of a batch of values would take if it shared nothing."""
    scale: _Scale = _scale(context)
    sizes = []
    for value in values:
        scale.weigh(value, 0)
        sizes.append(SLOT + scale.full)
    return sizes


def watch(context: Any, container: Any) -> None:
    """See that a long list, dict or array of objects, which is no value, is freed gradually."""
    ledger: Ledger = _ledger_of(context)
    ledger.watches = True
    untrack(container)
    if id(container) not in ledger.entries:
        ledger.unswept += HEADER * len(container)
        ledger.enter(context, container, 0, 0)


def enter_array(context: Any, array: Any, size: cython.longlong) -> None:
    """Charge `size` bytes for an array, once, and for as long as it lives."""
    _ledger_of(context).enter(context, array, size + ENTRY, size)


def withdraw_array(context: Any, array: Any) -> None:
    """Stop charging for an array, since the caller will."""
    ledger: Ledger = context.ledger
    entry: Entry | None = None if ledger is None else ledger.entries.get(id(array))
    if entry is not None and entry.own:
        del ledger.entries[id(array)]
        entry.value = None
        ledger.held -= entry.own
        context.release(entry.own)


def hidden_lists(count: cython.Py_ssize_t) -> list:
    """Empty lists, each as `hide` leaves it."""
    lists: list = []
    for _ in range(count):
        items: list = []
        untrack(items)
        lists.append(items)
    return lists


def hide(value: Any) -> Any:
    """Hide from the cycle collector an object that will never be part of a cycle."""
    untrack(value)
    return value


def recorded(context: Any, values: Iterator[Any], poll: Callable[[Any], None]) -> list:
    """A list of values that are being computed, each recorded as it comes.

    `poll(context)` is called after each large one, and every few milliseconds.
    """
    scale: _Scale = _scale(context)
    results = []
    polled: cython.double = rough_seconds()
    for value in values:
        scale.weigh(value, 0)
        results.append(value)
        if scale.full >= LARGE or rough_seconds() > polled + POLL_SECONDS:
            poll(context)
            polled = rough_seconds()
    return results
