"""The distinct strings, or packed values, of a part."""

import codecs
from collections.abc import Iterable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from mgmdb.storage.arrays import Array
from mgmdb.storage.container import Section, chunks
from mgmdb.storage.probes import SortedTexts
from mgmdb.storage.texts import Texts

_DECODED_AT_ONCE = 1 << 16


class Dictionary:
    """A part's distinct strings, sorted by code point. A string's code is its place."""

    def __init__(self, section: Section, most: int) -> None:
        self._section = section
        self.data: NDArray[np.uint8] = section.array("text", "u1")
        offsets = section.narrow("offsets", None, len(self.data) + 1)
        self._count: int = offsets.count - 1
        section.require(0 < self._count <= most, "offsets", "has the wrong length")
        ends = offsets.item(0), offsets.item(self._count)
        section.require(ends == (0, len(self.data)), "offsets", "has a bad offset")
        self._offsets, self._is_utf8 = offsets, False
        self._texts = SortedTexts(offsets, self.data, partial(section.fault, "offsets"))

    def __len__(self) -> int:
        return self._count

    def raw(self, code: int) -> bytes:
        return self._texts.raw(code)

    def bounds(self, codes: Array) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Where in `data` each string starts, and where it stops. Each is UTF-8."""
        if not self._is_utf8:
            self.require_utf8()
        return self._texts.bounds(codes)

    def require_utf8(self) -> None:
        if self.data.max(initial=0) > 0x7F:
            decoder = codecs.getincrementaldecoder("utf-8")()
            try:
                for start in range(0, len(self.data), _DECODED_AT_ONCE):
                    decoder.decode(self.data[start : start + _DECODED_AT_ONCE].tobytes())
                decoder.decode(b"", final=True)
            except UnicodeDecodeError:
                raise self._section.fault("text", "is not UTF-8") from None
            for offsets in chunks(self._offsets):
                firsts = self.data[offsets[offsets < len(self.data)]]
                self._section.require((firsts >> 6 != 2).all(), "offsets", "cuts a character")
        self._is_utf8 = True

    def require_sorted(self) -> None:
        offsets = self._offsets.take(slice(None), np.int64)
        self._section.require((offsets[:-1] <= offsets[1:]).all(), "offsets", "has a bad offset")
        places = Texts(offsets, self.data).places()
        self._section.require((places[:-1] < places[1:]).all(), "text", "is out of order")

    def decode(self, codes: Array) -> list[str]:
        try:
            return self._texts.decode(codes)
        except UnicodeDecodeError:
            raise self._section.fault("text", "is not UTF-8") from None

    def lower_bounds(self, texts: Iterable[str]) -> NDArray[np.int64]:
        """For each text, the code of the first string that is not less."""
        return self._texts.search_all(texts, False)

    def lower_bound(self, text: str) -> int:
        return self._texts.search(text, False)

    def upper_bound(self, text: str) -> int:
        """The code of the first string that is greater than `text`."""
        return self.lower_bound(text + "\0")

    def code(self, text: str) -> int:
        """The text's code, or -1."""
        return self._texts.search(text, True)

    def codes(self, texts: Iterable[str]) -> NDArray[np.int64]:
        return self._texts.search_all(texts, True)
