"""Damaged PackStream is refused, or else read as the plain decoder in `wire` reads it."""

import contextlib
import io

from mgmdb.bolt.framing import MessageReader
from mgmdb.bolt.packer import Packer
from mgmdb.bolt.protocol import Dialect
from mgmdb.bolt.unpacker import unpack_message
from mgmdb.errors import QueryError
from tests.bolt import wire
from tests.fuzz.mutations import mutated

QUICK_CASES = 2000

DIALECTS = Dialect(), Dialect(element_ids=False, utc=False), Dialect(element_ids=False, utc=True)
INTEGERS = [0, 1, -17, 128, 3600, 64800, 4326, 4979, 7203, 9157, 10**9, 365241780471, 2**31]
INTEGERS += [31556889832780799, -31557014135596800, 2**63 - 1, -(2**63)]
FLOATS = [0.0, -0.0, 1.5, 91.0, 1e308, float("inf"), float("nan")]
TEXTS = ["", "a", "é🙂", "\0", "UTC", "Europe/Oslo", "Europe", "../x", "+01:00", "Z" * 300]
SHAPES = {"D": "i", "t": "i", "T": "ii", "d": "ii", "E": "iiii", "X": "iff", "Y": "ifff"}
SHAPES |= {"I": "iii", "i": "iis", "F": "iii", "f": "iis", "N": "i"}
MARKERS = [bytes([marker]) for marker in (0x91, 0xA1, 0xB1, *range(0xC0, 0xE0))]


def any_value(random, depth=3, *, structures=True):
    scalars = {"i": INTEGERS, "f": FLOATS, "s": TEXTS, "o": [None, True, False, b"", b"\xff"]}
    kind = random.choice("ifso" + "SS" * structures + "LM" * depth)
    if kind in scalars:
        return random.choice(scalars[kind])
    if kind == "S":
        tag = random.choice(list(SHAPES))
        return wire.structure(tag, *(random.choice(scalars[each]) for each in SHAPES[tag]))
    size = random.choice((0, 1, 2, 17 if depth == 1 else 3))
    items = [any_value(random, depth - 1, structures=structures) for _ in range(size)]
    return items if kind == "L" else {random.choice(TEXTS): item for item in items}


def _packed(tag, fields, dialect):
    packer = Packer(dialect)
    packer.message(tag, *fields)
    return packer.take()


def _masked(value):
    """Structures are put in a normal form as they are read, so only their places are compared."""
    if isinstance(value, wire.Structure):
        return "a structure"
    if isinstance(value, list):
        return list(map(_masked, value))
    if isinstance(value, dict):
        return {key: _masked(item) for key, item in value.items()}
    return repr(value)


def _try(random):
    dialect, is_plain = random.choice(DIALECTS), random.random() < 0.5
    value = any_value(random, structures=not is_plain)
    message = wire.encode(wire.Structure(0x10, [value]))
    if is_plain and random.random() < 0.7:  # In the shortest form.
        [message] = MessageReader().feed(_packed(0x10, [value], dialect), 1 << 30)
    is_whole = random.random() < 0.3
    message = message if is_whole else mutated(bytes(message), random, MARKERS) or b"\0"
    framed, reader = wire.chunked(message, random.choice((1, 7, 0xFFFF))), MessageReader()
    cut = random.randint(0, len(framed))
    [received] = *reader.feed(framed[:cut], 1 << 30), *reader.feed(framed[cut:], 1 << 30)
    assert received == message
    try:
        tag, fields = unpack_message(received, dialect)
    except QueryError as error:
        if (is_plain and is_whole) or not error.code.startswith("Neo.ClientError"):
            raise
        return
    sent = _packed(tag, fields, dialect)
    [echo] = wire.messages(sent)
    assert _masked(echo.fields) == _masked(wire.decode(io.BytesIO(message)).fields)
    [again] = MessageReader().feed(sent, 1 << 30)
    assert _packed(*unpack_message(again, dialect), dialect) == sent


def cases():
    return contextlib.nullcontext(_try)
