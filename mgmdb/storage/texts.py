"""Many byte strings in two arrays, laid out as Arrow's large strings are."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mgmdb.storage import kernels
from mgmdb.storage.arrays import Array, Ids, starts_of

# No input can be made to meet only bad pivots. The result does not depend on them.
_PIVOT_SEED = random.SystemRandom().getrandbits(64)


@dataclass(frozen=True, slots=True)
class Texts:
    """String `i` is `data[offsets[i]:offsets[i + 1]]`."""

    offsets: NDArray[np.int64]
    data: NDArray[np.uint8]

    @staticmethod
    def of(items: Sequence[bytes]) -> Texts:
        offsets = starts_of([len(item) for item in items], np.int64)
        return Texts(offsets, np.frombuffer(b"".join(items), np.uint8))

    @staticmethod
    def concatenate(pieces: Sequence[Texts]) -> Texts:
        if len(pieces) == 1:
            return pieces[0]
        sizes = np.concatenate([np.diff(piece.offsets) for piece in pieces])
        data = [piece.data[piece.offsets[0] : piece.offsets[-1]] for piece in pieces]
        return Texts(starts_of(sizes, np.int64), np.concatenate(data))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, indices: Array) -> Texts:
        starts = self.offsets[:-1][indices]
        offsets = starts_of(self.offsets[1:][indices] - starts, np.int64)
        return Texts(offsets, kernels.gather_texts(self.data, starts, offsets))

    def encode(self) -> tuple[Texts, Ids]:
        """The distinct strings in order, and each string's place among them."""
        firsts, places = self._sorted()
        return self[firsts], places

    def places(self) -> Ids:
        return self._sorted()[1]

    def _sorted(self) -> tuple[Ids, Ids]:
        order, is_first = kernels.sort_texts(self.offsets, self.data, _PIVOT_SEED)
        places = np.empty(len(self), np.int32)
        places[order] = is_first.cumsum(dtype=np.int32) - 1
        return order[is_first], places
