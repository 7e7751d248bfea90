# cython: cdivision=True, auto_pickle=False, binding=False
"""A resumable backtracking search (the paper's Algorithm 1), as a chain of steps.

A chain runs from a `Seed` to an `Emit`. Each step binds or checks something and calls the next; to
return is to backtrack. A search that has to pause notes, on its way out, which choices each step
has yet to try. Those notes are a `Morsel`, and any chain of the same steps can go on from them.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.mgmdb.match.chain import DONE, PAUSED, SETTLED
from cython.cimports.mgmdb.match.lists import IdList, ids_of
from cython.cimports.mgmdb.match.primitives import borrow, plus, too_many
from cython.cimports.mgmdb.storage.pointers import bytes_of, ints_of, words_of


class State:
    """What the steps of one search share: above all `values`, the id in each slot.

    `starts` and `stops` hold the choices of each step that branches. `replayed` of `depth` are
    taken on the way in, and `noted` are written, the deepest first, on the way out.
    """

    effort: cython.Py_ssize_t  # Roughly, nanoseconds.
    budget: cython.Py_ssize_t
    depth: cython.Py_ssize_t
    replayed: cython.Py_ssize_t
    noted: cython.Py_ssize_t

    def __init__(self, slots: int, steps: int, cancel_flag: Any) -> None:
        self.memory = IdList()
        self.memory.reserve(slots + 2 * (steps + 1))
        self.values = self.memory.own_ids
        self.starts = self.values + cython.cast(cython.Py_ssize_t, slots)
        self.stops = self.starts + cython.cast(cython.Py_ssize_t, steps + 1)
        self.owners: list = []
        self.cancelled = cython.cast(cython.p_uchar, borrow(cancel_flag, 1, self.owners))


class Step:
    state: State

    def precede(self, following: Step) -> cython.int:
        self.state = following.state
        self.following = following
        return 0

    def run(self, weight: cython.ulonglong) -> cython.int:
        """Extend the partial match in `state.values`, which stands for `weight` matches."""
        return DONE

    def take(self, choice: cython.Py_ssize_t, weight: cython.ulonglong) -> cython.int:
        return DONE

    def branch(
        self, choice: cython.Py_ssize_t, stop: cython.Py_ssize_t, weight: cython.ulonglong
    ) -> cython.int:
        """Take each choice in turn. This is the one place where a search pauses and resumes."""
        if self.state.replayed < self.state.depth:
            choice = self.state.starts[self.state.replayed]
            stop = min(stop, self.state.stops[self.state.replayed])
            self.state.replayed += 1
            self.state.effort = 0  # The way back in is free, or a search might never get further.
        while choice < stop:
            status: cython.int = self.take(choice, weight)
            if status == SETTLED:
                return SETTLED
            if status == DONE:
                choice += 1
                self.state.effort += 8
                if self.state.effort <= self.state.budget and not self.state.cancelled[0]:
                    continue
                if choice == stop:
                    break
            self.state.starts[self.state.noted] = choice
            self.state.stops[self.state.noted] = stop
            self.state.noted += 1
            return PAUSED
        return DONE


@cython.final
@cython.cclass
class Emit(Step):
    """Keeps whole matches. `slots` starts with the input row's.

    If no other slot is wanted, the matches of one input row become one weight.
    """

    slots: IdList
    size: cython.Py_ssize_t
    capacity: cython.Py_ssize_t
    first_only: cython.bint
    memory: IdList  # A match after another, and a weight for each. It grows as they come.

    def __init__(self, state: State, slots: tuple, first_only: bool) -> None:
        self.state = state
        self.slots = ids_of(slots)
        self.first_only = first_only
        self.memory = IdList()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def run(self, weight: cython.ulonglong) -> cython.int:
        values: cython.p_int = self.state.values
        size: cython.Py_ssize_t = self.size
        width: cython.Py_ssize_t = self.slots.size
        if width == 1 and size and self.memory.own_ids[size - 1] == values[self.slots.ids[0]]:
            self.memory.own_weights[size - 1] = plus(self.memory.own_weights[size - 1], weight)
        else:
            if (size + 1) * width > self.memory.capacity:
                self.memory.reserve(min(4 * size + 32, self.capacity) * width)
            i: cython.Py_ssize_t
            for i in range(width):
                self.memory.own_ids[size * width + i] = values[self.slots.ids[i]]
            self.memory.own_weights[size] = weight
            self.size = size + 1
            if self.size == self.capacity:
                self.state.budget = -1
        return SETTLED if self.first_only else DONE

    @cython.cfunc
    def found(self) -> tuple:
        """The matches as a table of ids, and their weights, or None if each weighs one."""
        width: cython.Py_ssize_t = self.slots.size
        table = np.empty((width, self.size), np.int32)
        ids: cython.p_int = ints_of(table)
        slot: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for slot in range(width):
            for i in range(self.size):
                ids[slot * self.size + i] = self.memory.own_ids[i * width + slot]
        bits: cython.ulonglong = 0
        for i in range(self.size):
            bits |= self.memory.own_weights[i]
        if bits <= 1:
            return table, None
        array = np.empty(self.size, np.uint64)
        weights: cython.p_ulonglong = words_of(array)
        for i in range(self.size):
            weights[i] = self.memory.own_weights[i]
        return table, array


@cython.final
@cython.cclass
class Seed(Step):
    """Starts from each partial match of a batch. `slots` starts with the input row's."""

    slots: IdList
    columns: cython.p_int
    weights: cython.p_ulonglong
    size: cython.Py_ssize_t
    settled: cython.p_uchar
    emit: Emit

    def __init__(self, slots: tuple, emit: Emit) -> None:
        self.slots = ids_of(slots)
        self.emit = emit

    def search(
        self, seeds: Any, settled: Any, morsel: Any, budget: int, capacity: int
    ) -> tuple[Any, Any, list[int], list[int], int]:
        """Run a morsel until it ends, `budget` is spent, or `capacity` matches are found.

        Returns the matches, their weights, the starts and stops that remain, and the effort spent.
        """
        owners: list = []
        state: State = self.state
        table = seeds.table
        starts, stops = morsel
        if len(table) != self.slots.size or capacity < 1:
            raise ValueError("The batch does not fit the search.")
        self.columns = cython.cast(cython.p_int, borrow(table, 4, owners))
        self.size = len(seeds)
        self.weights = cython.NULL
        self.settled = cython.NULL
        if seeds.weights is not None:
            self.weights = cython.cast(cython.p_ulonglong, borrow(seeds.weights, 8, owners))
        if settled is not None:
            self.settled = cython.cast(cython.p_uchar, borrow(settled, 1, owners))
        self.emit.size, self.emit.capacity = 0, capacity
        state.depth = len(starts)
        i: cython.Py_ssize_t
        for i in range(state.depth):
            state.starts[i] = starts[i]
            state.stops[i] = stops[i]
        state.replayed = state.noted = 0
        state.budget = budget

        with cython.nogil:
            self.branch(0, self.size, 1)

        table, weights = self.emit.found()
        starts = [state.starts[i] for i in reversed(range(state.noted))]
        stops = [state.stops[i] for i in reversed(range(state.noted))]
        return table, weights, starts, stops, state.effort

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, choice: cython.Py_ssize_t, weight: cython.ulonglong) -> cython.int:
        row: cython.int = self.columns[choice]
        if self.settled and self.settled[row]:
            self.state.replayed = self.state.depth  # The rest of the way in was this seed's.
            return DONE
        i: cython.Py_ssize_t
        for i in range(self.slots.size):
            self.state.values[self.slots.ids[i]] = self.columns[i * self.size + choice]
        status: cython.int = self.following.run(self.weights[choice] if self.weights else 1)
        if status != SETTLED:
            return status
        self.settled[row] = True
        return DONE


def add_weights(totals: Any, settled: Any, table: Any, weights: Any) -> None:
    """Add each match's weight to its input row's total. A row whose total sticks is settled."""
    total: cython.p_ulonglong = words_of(totals)
    is_settled: cython.p_uchar = bytes_of(settled)
    rows: cython.p_int = ints_of(table)
    weight: cython.p_ulonglong = cython.NULL if weights is None else words_of(weights)
    i: cython.Py_ssize_t
    for i in range(table.shape[1]):
        total[rows[i]] = plus(total[rows[i]], weight[i] if weight else 1)
        is_settled[rows[i]] = total[rows[i]] == too_many()
