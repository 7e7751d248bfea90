"""Builds long lists and strings: only if the running query has room, and so that it can stop."""

from collections.abc import Iterable, Sequence
from typing import Any

from mgmdb.context import STRIDE, afford, checkpoint, running_query, strides
from mgmdb.errors import QueryMemoryError
from mgmdb.values.ledger import full_sizes, watch

LONGEST_STRING = 1 << 25
"""Python makes or reads a string in one step, during which no other thread runs."""
LONG_LIST = 8 * STRIDE
BYTES_OF_A_SLOT = 8


def afford_string(length: int, *parts: str) -> None:
    """Raise unless a string of so many characters may be made from these parts."""
    if length > LONGEST_STRING:
        raise QueryMemoryError(
            f"A query cannot make a string of {length:,} characters: "
            f"the limit is {LONGEST_STRING:,}."
        )
    afford(length * (1 if all(map(str.isascii, parts)) else 4))


def afford_unshared(value: Any, copies: int = 1) -> None:
    """Raise unless there is room for a value with all that it shares written out."""
    if (context := running_query()) is not None:
        afford(copies * full_sizes(context, [value])[0])


def gathered(pieces: Iterable[Iterable[Any]], size: int) -> list[Any]:
    """One list of all the items of some short pieces, which will take `size` bytes."""
    afford(size)
    items: list[Any] = []
    if (context := running_query()) is not None:
        watch(context, items)
    for piece in pieces:
        checkpoint()
        items += piece
    return items


def joined_strings(left: str, right: str) -> str:
    if (length := len(left) + len(right)) > STRIDE:
        afford_string(length, left, right)
    return left + right


def joined_lists(left: list[Any], right: list[Any]) -> list[Any]:
    if (length := len(left) + len(right)) <= LONG_LIST:
        return left + right
    pieces = (piece for items in (left, right) for piece in strides(items))
    return gathered(pieces, length * BYTES_OF_A_SLOT)


def sliced(items: list[Any], part: slice) -> list[Any]:
    if len(items) <= LONG_LIST or len(places := range(len(items))[part]) <= LONG_LIST:
        return items[part]
    return gathered((_at(items, some) for some in strides(places)), len(places) * BYTES_OF_A_SLOT)


def _at(items: list[Any], places: Sequence[int]) -> list[Any]:
    first, last = places[0], places[-1]
    return items[first : last + 1] if first <= last else items[last : first + 1][::-1]
