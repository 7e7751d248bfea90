"""Cuts a search into morsels, and keeps their results in the order that one thread would find them.

No piece of work runs for long: what it does not finish comes back as a morsel, and is cut again.
So a hub at any depth is shared out, with no estimate to go wrong.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Morsel(NamedTuple):
    """A stretch of a search tree.

    Level `i` takes the choices `starts[i]:stops[i]`. The levels below apply to the first of these;
    each of the others is searched whole.
    """

    starts: list[int]
    stops: list[int]

    def choices(self, level: int) -> int:
        return self.stops[level] - self.starts[level]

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


@dataclass(eq=False, slots=True)
class Entry(Generic[T]):
    morsel: Morsel
    started: bool = False
    level: int = 0
    """Where it was cut from the rest."""
    outcome: Outcome[T] | None = None


class Agenda(Generic[T]):
    """The work of `hands` threads or workers. It has no lock of its own."""

    def __init__(self, morsel: Morsel, hands: int, most_ahead: int) -> None:
        self.entries: list[Entry[T]] = [Entry(morsel)]
        """All that has yet to be handed on, in order."""
        self.hands = hands
        self._most_ahead = most_ahead
        self._ahead = 0  # Entries that have started.
        self._widths: dict[int, int] = {}  # For a level, how many choices make a good morsel.

    def has_work(self) -> bool:
        return self._ahead < min(self._most_ahead, len(self.entries))

    def take(self) -> Entry[T] | None:
        """Start the first entry that is waiting, cut to size, unless it is too far ahead."""
        place = next((i for i, entry in enumerate(self.entries) if not entry.started), None)
        if place is None or (place > 0 and self._ahead >= self._most_ahead):
            return None
        entry, hands = self.entries[place], self.hands
        entry.level = level = entry.morsel.widest_level()
        choices = entry.morsel.choices(level)
        width = self._widths.get(level, max(1, choices // (8 * hands)))
        width = min(width, max(choices // hands, width // 8, 1))  # Leave some to the others.
        if width < choices:
            entry.morsel, rest = entry.morsel.cut(level, width)
            self.entries.insert(place + 1, Entry(rest))
        entry.started = True
        self._ahead += 1
        return entry

    def finish(self, entry: Entry[T], outcome: Outcome[T]) -> None:
        entry.outcome = outcome
        (starts, stops), level, rest = entry.morsel, entry.level, outcome.rest
        done = (stops if rest is None else rest.starts)[level] - starts[level]
        most = 7 * max(done, self._widths.get(level, 0))  # One cheap stretch proves little.
        self._widths[level] = max(1, int(min(0.7 * done / max(outcome.load, 1e-6), most)))
        if rest is not None:
            # Work that ended within its first choice has met a hub, which is now cut on its own.
            parts = rest.cut(level, 1) if not done and rest.choices(level) > 1 else (rest,)
            place = self.entries.index(entry) + 1
            self.entries[place:place] = map(Entry, parts)

    def next_outcome(self) -> Outcome[T] | None:
        """Hand on the first entry's outcome, if it has one yet."""
        outcome = self.entries[0].outcome
        if outcome is not None:
            del self.entries[0]
            self._ahead -= 1
        return outcome
