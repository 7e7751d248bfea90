"""Taking a database apart and sealing it again, by docs/format.md and with none of mgmdb's code."""

import struct

import msgpack
import numpy as np
from xxhash import xxh3_64_intdigest

MAGIC = b"\x89MGMDB\r\n"


def manifest_of(content):
    """Its offset, and itself."""
    offset = struct.unpack_from("<Q", content, 24)[0]
    return offset, msgpack.unpackb(content[offset:])


def sealed(body, manifest, version=1):
    """A file with a right header for these arrays and this manifest, which may be packed."""
    packed = manifest if type(manifest) is bytes else msgpack.packb(manifest)
    offset = 64 + len(body)
    numbers = version, offset + len(packed), offset, xxh3_64_intdigest(packed)
    header = MAGIC + struct.pack("<4Q16x", *numbers)
    return header + struct.pack("<Q", xxh3_64_intdigest(header)) + body + packed


class Forgery:
    """Change `manifest` and `arrays` at will. The file that results has right checksums."""

    def __init__(self, content):
        self.manifest = manifest_of(content)[1]
        self.arrays = {
            name: np.frombuffer(content, dtype, count, offset).copy()
            for name, (offset, dtype, count, _) in self.manifest.pop("arrays").items()
        }

    def pieces(self):
        """The bytes of the arrays, and the whole manifest."""
        body, places = bytearray(), {}
        for name, array in self.arrays.items():
            padded = array.tobytes() + bytes(-array.nbytes % 64)
            checksum = xxh3_64_intdigest(padded)
            places[name] = [64 + len(body), array.dtype.str[1:], len(array), checksum]
            body += padded
        return bytes(body), self.manifest | {"arrays": places}

    def content(self):
        return sealed(*self.pieces())

    def part(self, key, kind=None):
        """The prefix of the arrays of a part of the nodes' table."""
        return next(
            f"node_parts.{number}"
            for number, part in enumerate(self.manifest["node_parts"])
            if part["key"] == key and kind in (None, part["kind"])
        )

    def narrow(self, name):
        """The items of a narrow array."""
        count, width, base, step, unit = self.arrays[name][:5].tolist()
        bits = int.from_bytes(self.arrays[name][5:].tobytes(), "little")
        parts = (bits >> i * width & (1 << width) - 1 for i in range(count))
        items = [(base + step * i + unit * part) % 2**64 for i, part in enumerate(parts)]
        return np.array(items, np.uint64).view(np.int64)

    def set_narrow(self, name, items):
        words = [len(items), 64, 0, 0, 1, *items, 0]
        self.arrays[name] = np.array(words, np.int64).view(np.uint64)

    def texts(self, part):
        text, offsets = self.arrays[f"{part}.text"].tobytes(), self.narrow(f"{part}.offsets")
        return [text[offsets[i] : offsets[i + 1]] for i in range(len(offsets) - 1)]

    def set_texts(self, part, texts):
        self.arrays[f"{part}.text"] = np.frombuffer(b"".join(texts), np.uint8).copy()
        self.set_narrow(f"{part}.offsets", np.cumsum([0, *map(len, texts)]))

    def borrow(self, other, *prefixes):
        """Take whole sections from another forgery, so that each is sound on its own."""
        taken = {name: each for name, each in other.arrays.items() if name.startswith(prefixes)}
        self.arrays |= {name: each.copy() for name, each in taken.items()}
