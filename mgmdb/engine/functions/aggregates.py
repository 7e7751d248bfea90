"""The aggregating functions. An accumulator serves one group, and passes over nulls."""

import abc
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mgmdb.context import STRIDE, afford, running_query
from mgmdb.engine.columns import Column, Kind, blocks
from mgmdb.engine.functions.arithmetic import NUMBERS, add
from mgmdb.engine.functions.definition import invalid_input
from mgmdb.engine.sorting import BYTES_OF_A_SORTED_ROW, ordered_integers, stable_order
from mgmdb.errors import CypherArgumentError, CypherTypeError
from mgmdb.values import Duration, order_key
from mgmdb.values.ledger import hide, watch
from mgmdb.values.numbers import MAX_INTEGER, MIN_INTEGER


class Accumulator(abc.ABC):
    __slots__ = ()

    @abc.abstractmethod
    def add(self, value: Any, *options: Any) -> None: ...

    @abc.abstractmethod
    def result(self) -> Any: ...


class Count(Accumulator):
    __slots__ = ("count",)

    def __init__(self) -> None:
        self.count = 0

    def add(self, value: Any = True, *options: Any) -> None:
        """With no argument, counts a row."""
        if value is not None:
            self.count += 1

    def result(self) -> int:
        return self.count


class Collect(Accumulator):
    __slots__ = ("items",)

    def __init__(self) -> None:
        self.items: list[Any] = []

    def add(self, value: Any, *options: Any) -> None:
        if value is not None:
            self.items.append(value)

    def result(self) -> Any:
        return self.items


class Min(Accumulator):
    __slots__ = ("best", "key")
    wants_greatest = False

    def __init__(self) -> None:
        self.best = None
        self.key: tuple[Any, ...] = ()

    def add(self, value: Any, *options: Any) -> None:
        if value is not None:
            key = order_key(value)
            if self.best is None or (key > self.key if self.wants_greatest else key < self.key):
                self.best, self.key = value, key

    def result(self) -> Any:
        return self.best


class Max(Min):
    __slots__ = ()
    wants_greatest = True


def _check_summand(function: str, value: Any, earlier: Any) -> None:
    if type(value) not in NUMBERS and type(value) is not Duration:
        raise invalid_input(function, "a number or duration", value)
    if earlier is not None and (type(value) is Duration) != (type(earlier) is Duration):
        raise CypherTypeError(f"{function}() cannot mix numbers and durations")


class Sum(Accumulator):
    """A sum of integers that overflows goes on as a float."""

    __slots__ = ("total",)

    def __init__(self) -> None:
        self.total: Any = None

    def add(self, value: Any, *options: Any) -> None:
        total = self.total
        if type(value) in NUMBERS and type(total) in NUMBERS:
            self.total = total + value
            if type(self.total) is int and not MIN_INTEGER <= self.total <= MAX_INTEGER:
                self.total = float(total) + value
        elif value is not None:
            _check_summand("sum", value, total)
            zero = Duration.of() if type(value) is Duration else 0
            self.total = add(zero if total is None else total, value)

    def result(self) -> Any:
        return 0 if self.total is None else self.total


class Average(Accumulator):
    """A running mean, which cannot overflow. A duration has one for each of its four parts."""

    __slots__ = ("count", "first", "means")

    def __init__(self) -> None:
        self.count = 0
        self.first: Any = None
        self.means = hide([0.0] * 4)

    def add(self, value: Any, *options: Any) -> None:
        if value is None:
            return
        if type(value) is not type(self.first):
            _check_summand("avg", value, self.first)
            self.first = value
        self.count += 1
        means = self.means
        if type(value) is Duration:
            for at, part in enumerate(value.parts):
                means[at] += (part - means[at]) / self.count
        elif math.isinf(means[0]):
            means[0] += value
        else:
            means[0] += (value - means[0]) / self.count

    def result(self) -> Any:
        if type(self.first) is Duration:
            return Duration.approximate(*self.means)
        return self.means[0] if self.count else None


class SampleDeviation(Accumulator):
    """By Welford's method."""

    __slots__ = ("count", "mean", "squares")
    lost_degrees = 1

    def __init__(self) -> None:
        self.count = 0
        self.mean = self.squares = 0.0

    def add(self, value: Any, *options: Any) -> None:
        if type(value) in NUMBERS:
            self.count += 1
            before = value - self.mean
            self.mean += before / self.count
            self.squares += before * (value - self.mean)
        elif value is not None:
            raise invalid_input("stDev", "a number", value)

    def result(self) -> float | None:
        if self.count < 2:
            return 0.0 if self.count else None
        variance = self.squares / (self.count - self.lost_degrees)
        return math.sqrt(variance) if variance >= 0 else math.nan


class PopulationDeviation(SampleDeviation):
    __slots__ = ()
    lost_degrees = 0


class DiscretePercentile(Accumulator):
    """The percentile is the one that comes with the first value."""

    __slots__ = ("fraction", "numbers")

    def __init__(self) -> None:
        self.numbers: list[Any] = hide([])
        self.fraction = 0.0

    def add(self, value: Any, *options: Any) -> None:
        if value is None:
            return
        for number in (value,) if self.numbers else (value, options[0]):
            if type(number) not in NUMBERS:
                raise invalid_input("percentile", "a number", number)
        if not self.numbers:
            self.fraction = 0.0 if math.isnan(options[0]) else float(options[0])
            if not 0 <= self.fraction <= 1:
                raise CypherArgumentError(
                    f"Invalid input '{self.fraction}': a percentile must be in the range 0.0 to 1.0"
                )
        self.numbers.append(value)
        if len(self.numbers) == STRIDE and (context := running_query()):
            watch(context, self.numbers)

    def result(self) -> Any:
        numbers = self.numbers
        if len(numbers) <= STRIDE:
            numbers.sort(key=lambda number: order_key(float(number)))
            return self._pick(numbers.__getitem__, len(numbers)) if numbers else None
        afford(len(numbers) * (8 + BYTES_OF_A_SORTED_ROW))
        keys = np.empty(len(numbers), np.int64)
        for block in blocks(len(numbers)):
            keys[block] = ordered_integers(Column(Kind.FLOAT, np.array(numbers[block], np.float64)))
        order = stable_order([keys])
        return self._pick(lambda place: numbers[order[place]], len(numbers))

    def _pick(self, number_at: Callable[[int], Any], count: int) -> Any:
        return number_at(max(0, math.ceil(self.fraction * count) - 1))


class ContinuousPercentile(DiscretePercentile):
    __slots__ = ()

    def _pick(self, number_at: Callable[[int], Any], count: int) -> Any:
        place = self.fraction * (count - 1)
        below, above = math.floor(place), math.ceil(place)
        if below == above:
            return number_at(below)
        return number_at(below) * (above - place) + number_at(above) * (place - below)


AGGREGATES: dict[str, type[Accumulator]] = {
    "count": Count,
    "collect": Collect,
    "min": Min,
    "max": Max,
    "sum": Sum,
    "avg": Average,
    "stdev": SampleDeviation,
    "stdevp": PopulationDeviation,
    "percentiledisc": DiscretePercentile,
    "percentilecont": ContinuousPercentile,
}
