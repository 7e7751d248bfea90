"""Which nodes or relationships have a value, and each one's position among the values.

Values lie in the order of their owners' ids. There are three forms, so that a look-up takes
constant time on all but the rarest keys, and the size is always linear in the number of values.
"""

from typing import Any

import numpy as np

from mgmdb.storage.arrays import Array, Ids, starts_of
from mgmdb.storage.container import Section
from mgmdb.storage.probes import Positions

# At one owner in 64 ids, a bitmap and its ranks take three times the room of a list of ids.
_SPARSEST_BITMAP = 64


def read_presence(section: Section, record: Any, count: int, bound: int) -> Positions:
    first = section.container.field(record, "first", int)
    match first + count <= bound and section.container.field(record, "presence", str):
        case "range":
            return Positions(first, count)
        case "bitmap":
            words = section.array("bits", "u8")
            ranks = section.starts("bit_ranks", len(words), count)
            valid = (
                len(words)
                and np.array_equal(np.diff(ranks), np.bitwise_count(words))
                and first + 64 * (len(words) - 1) + int(words[-1]).bit_length() <= bound
            )
            section.require(valid, "bits", "does not fit its counts")
            return Positions(first, count, words, ranks)
        case "list":
            ids = section.ids("owners", count, bound)
            section.require((ids[:-1] < ids[1:]).all(), "owners", "is out of order")
            return Positions(first, count, listed=ids)
    raise section.container.damaged(f"the manifest has no valid owners for {section.prefix!r}")


def encode_presence(owners: Ids) -> tuple[dict[str, Any], dict[str, Array]]:
    """The fields of the manifest and the arrays that describe some ascending ids."""
    first = int(owners[0])
    span = int(owners[-1]) - first + 1
    if span == len(owners):
        return {"presence": "range", "first": first}, {}
    if span > _SPARSEST_BITMAP * len(owners):
        return {"presence": "list", "first": first}, {"owners": owners}
    bits = np.zeros(span + -span % 64, bool)
    bits[owners - first] = True
    words = np.packbits(bits, bitorder="little").view(np.uint64)
    ranks = starts_of(np.bitwise_count(words))
    return {"presence": "bitmap", "first": first}, {"bits": words, "bit_ranks": ranks}
