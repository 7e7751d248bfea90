"""Sorts of any size that the running query can stop, and that let other threads run meanwhile."""

import operator
import random
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgmdb.context import STRIDE, Holding, QueryContext, checkpoint
from mgmdb.engine.columns import BLOCK_ROWS, Column, Kind, blocks
from mgmdb.engine.kernels import count_digits, deal
from mgmdb.values import order_key
from mgmdb.values.ledger import full_sizes, watch
from mgmdb.values.numbers import MAX_INTEGER

Words = NDArray[np.int64]

BYTES_OF_A_SORTED_ROW = 32
"""What `stable_order` takes for each row while it works."""

_FEW_KEYS = 2048
_DIGIT_BITS = 11
_BYTES_IN_A_STRIDE = 1 << 20


def blockwise(size: int, compute: Callable[[slice], Any]) -> Words:
    """An array of integers, each block of which is computed by itself."""
    words = np.empty(size, np.int64)
    for block in blocks(size):
        words[block] = compute(block)
    return words


def ordered_integers(column: Column) -> Words:
    """Integers in the order of the values of a column that does not hold objects."""
    if column.kind is not Kind.FLOAT:
        return column.data.astype(np.int64, copy=False)
    bits = np.where(np.isnan(column.data), np.nan, column.data).view(np.int64)
    return np.where(bits < 0, bits ^ MAX_INTEGER, bits)


def stable_order(keys: Sequence[NDArray[Any]]) -> Words:
    """The rows in order of the first array of integers, then of the next, then as they came."""
    size = len(keys[0])
    if size <= _FEW_KEYS:
        return np.lexsort(keys[::-1])
    order = blockwise(size, lambda block: np.arange(block.start, block.stop))
    for key in reversed(keys):
        order = _by_radix(key, order)
    return order


def _by_radix(key: NDArray[Any], rows: Words) -> Words:
    """Sort `rows`, which is overwritten, a digit at a time from the lowest."""
    size = len(rows)
    ranges = [(int(key[block].min()), int(key[block].max())) for block in blocks(size)]
    least, greatest = min(low for low, _ in ranges), max(high for _, high in ranges)
    # A difference may wrap round, and is right when it is read as unsigned.
    words = blockwise(size, lambda block: key[rows[block]].astype(np.int64, copy=False) - least)
    spare_words, spare_rows = np.empty_like(words), np.empty_like(rows)
    is_untouched = size > BLOCK_ROWS
    for shift in range(0, (greatest - least).bit_length(), _DIGIT_BITS):
        counts = np.zeros(1 << _DIGIT_BITS, np.int64)
        for block in blocks(size):
            count_digits(words[block], shift, counts)
        if counts.max() == size:
            continue
        if is_untouched:
            _touch(spare_words, spare_rows)
            is_untouched = False
        places = counts.cumsum() - counts
        for block in blocks(size):
            deal(words[block], rows[block], shift, places, spare_words, spare_rows)
        words, rows, spare_words, spare_rows = spare_words, spare_rows, words, rows
    return rows


def _touch(*arrays: Words) -> None:
    """The first block to be dealt lands all over them, and would bring in every page at once."""
    for array in arrays:
        for block in blocks(len(array)):
            array[block] = 0


def ranks(column: Column, context: QueryContext) -> Words:
    """Integers in the order of a column's values, equal where those are."""
    keys: list[Any] = []
    only_strings, total = True, 0
    with Holding(context) as holding:
        if len(column) > STRIDE:
            watch(context, keys)
        for block in blocks(len(column), STRIDE):
            values = column.take(block).to_list()
            size = sum(full_sizes(context, values))
            total += size
            if only_strings and set(map(type, values)) == {str}:
                holding.add(16 * len(values) + size * (column.kind is Kind.STRING))
                keys += values
                continue
            if only_strings:
                only_strings = False
                holding.add(64 * len(keys))
                for earlier in blocks(len(keys), STRIDE):
                    keys[earlier] = map(order_key, keys[earlier])
            holding.add(2 * size)
            keys += map(order_key, values)
        stride = max(2, min(STRIDE, len(keys) * _BYTES_IN_A_STRIDE // total))
        return _ranks_of_keys(keys, stride)


def _ranks_of_keys(keys: list[Any], stride: int) -> Words:
    """Python's sort holds the GIL to its end, so it is given about `stride` keys at a time."""
    found, next_rank = np.empty(len(keys), np.int64), 0
    for rows, are_equal in _buckets(keys, stride):
        checkpoint()
        if are_equal:
            for block in blocks(len(rows)):
                found[rows[block]] = next_rank
        else:
            order = sorted(rows.tolist(), key=keys.__getitem__)
            ascending = list(map(keys.__getitem__, order))
            steps = [False, *map(operator.lt, ascending, ascending[1:])]
            found[order] = next_rank + np.array(steps, bool).cumsum()
        next_rank += len(rows)
    return found


def _buckets(keys: list[Any], stride: int) -> Iterator[tuple[Words, bool]]:
    """Sets of rows in ascending order, and whether the keys of each are known to be equal.

    Random keys divide them, so no input makes a large set. The ranks' order does not depend on it.
    """
    if len(keys) <= 4 * stride:
        yield np.arange(len(keys)), False
        return
    sample = random.Random().choices(keys, k=min(2 * len(keys) // stride, len(keys) // 2))
    _, distinct = np.unique(_ranks_of_keys(sample, stride), return_index=True)
    dividers = [sample[place] for place in distinct.tolist()]
    bounds = [*dividers, None]
    numbers = np.empty(len(keys), np.int64)  # Even between two dividers, and odd at one.
    sizes = np.zeros(2 * len(dividers) + 1, np.int64)
    for block in blocks(len(keys), stride):
        below = list(map(bisect_left, repeat(dividers), keys[block]))
        is_divider = list(map(operator.eq, keys[block], map(bounds.__getitem__, below)))
        numbers[block] = 2 * np.array(below, np.int64) + np.array(is_divider, bool)
        np.add.at(sizes, numbers[block], 1)
    order, start = stable_order([numbers]), 0
    for number, size in enumerate(sizes.tolist()):
        if size:
            yield order[start : start + size], number % 2 == 1
        start += size
