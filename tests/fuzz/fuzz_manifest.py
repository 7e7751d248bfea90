"""A forged database, whose checksums are right, is answered from or refused as damaged.

One that passes a full check has to answer every query, and to count as the plain path does.
"""

import contextlib
import tempfile

import msgpack
import numpy as np

from mgmdb.context import Shortcut
from mgmdb.engine import Engine
from mgmdb.errors import DatabaseFileError, QueryError
from mgmdb.storage import Graph
from tests.fuzz.databases import COUNTS, EVERY_VALUE, QUERIES, dense, records
from tests.fuzz.mutations import mutated
from tests.match.counting.forcing import strained
from tests.storage.forging import Forgery, sealed

QUICK_CASES = 50

_NUMBERS = [0, 1, 2, -1, 57, 58, 64, 255, 2**16, 2**31 - 2, 2**31, 2**62, -(2**63)]
_VALUES = [*_NUMBERS, 2**64 - 1, None, True, 0.5, "", b"", [], {}, [[]], msgpack.Timestamp(0)]
_NARROW = (".values", ".index", ".offsets", "_seconds", "_day", "days", "nanos", "months")
_SECTIONS = ["outgoing", "incoming", "signatures", "statistics", "relationship_parts"]


def changed_numbers(array, random):
    """Most changes keep the values in range, since the others are the easiest to refuse."""
    array = array.copy()
    if not len(array):
        return np.ones(1, array.dtype)
    at, other = random.randrange(len(array)), random.randrange(len(array))
    match random.randrange(9):
        case 0:
            array[at] = np.int64(random.choice(_NUMBERS)).astype(array.dtype)
        case 1 | 2:
            array[at : at + 1] += np.int64(random.choice([1, -1])).astype(array.dtype)
        case 3 | 4:
            array[[at, other]] = array[[other, at]]
        case 5 | 6:
            array[at : at + random.choice([1, 2, 50, len(array)])] = array[max(at - 1, 0)]
        case 7:
            return np.array(mutated(array.tolist(), random), array.dtype)
        case 8:
            array[at:] = array[at:][::-1]
    return array


def change_an_array(forgery, random):
    indexes = [name for name in forgery.arrays if name.count(".") == 1]
    name = random.choice(random.choice([indexes, list(forgery.arrays)]))
    array = forgery.arrays[name]
    if random.random() < 0.03:
        forgery.arrays[name] = array.astype(random.choice(["u1", "i2", "i4", "u4", "i8", "f8"]))
    else:
        forgery.arrays[name] = changed_numbers(array, random)


def change_narrow_items(forgery, random):
    name = random.choice([name for name in forgery.arrays if name.endswith(_NARROW)])
    forgery.set_narrow(name, changed_numbers(forgery.narrow(name), random))


def change_a_text(forgery, random):
    part = random.choice([name[:-5] for name in forgery.arrays if name.endswith(".text")])
    texts = forgery.texts(part)
    at = random.randrange(len(texts))
    texts[at] = mutated(texts[at], random, texts)
    forgery.set_texts(part, texts)


def spots(value):
    """Each (list or map, key) within a value."""
    if type(value) in (list, dict):
        for key in value if type(value) is dict else range(len(value)):
            yield value, key
            yield from spots(value[key])


def change_a_field(manifest, random):
    top = random.choice(list(manifest))
    near = [(manifest, top), *spots(manifest[top])]
    holder, key = random.choice(near)
    old = holder[key]
    alike = [each[at] for each, at in near if type(each[at]) is type(old) in (int, str)]
    steps = [old - 1, old + 1] if type(old) is int and 0 < old < 2**63 else [None]
    if random.random() < 0.1:
        del holder[key]
    else:
        holder[key] = random.choice(random.choice([_VALUES, alike or _VALUES, steps]))


def forged(random, every_value, siblings):
    forgery = Forgery(random.choice([every_value, random.choice(siblings)]))
    if random.random() < 0.25:
        forgery, other = map(Forgery, random.sample(siblings, 2))
        forgery.borrow(other, *random.sample(_SECTIONS, random.randint(1, 4)))
        return forgery.content()
    change = random.choice([change_an_array] * 3 + [change_narrow_items, change_a_text, None, None])
    if change:
        change(forgery, random)
        if random.random() < 0.2:
            change_an_array(forgery, random)
        return forgery.content()
    body, manifest = forgery.pieces()
    if random.random() < 0.2:
        return sealed(body, mutated(msgpack.packb(manifest), random))
    change_a_field(manifest, random)
    return sealed(body, manifest)


def is_sound(content):
    try:
        Graph.from_bytes(content).verify()
    except DatabaseFileError:
        return False
    return True


def try_file(content, random):
    sound = is_sound(content)
    refusals = () if sound else (DatabaseFileError,)
    as_if_large = strained(random, tiny_morsels=False) if random.random() < 0.7 else None
    with contextlib.suppress(*refusals), as_if_large or contextlib.nullcontext():
        engine = Engine(Graph.from_bytes(content))
        for query in random.sample(QUERIES, 16):
            disabled = random.sample(list(Shortcut), random.choice([0, 0, 3]))
            try:
                answer = records(engine, query, disabled)
                if sound and query in COUNTS:
                    assert answer == records(engine, query, Shortcut), query
            except refusals:
                pass
            except QueryError as error:  # Another graph may have a string where a date was.
                assert "ClientError" in error.code, query


@contextlib.contextmanager
def cases():
    with tempfile.TemporaryDirectory() as folder:
        samples = EVERY_VALUE.read_bytes(), [dense(folder, seed) for seed in range(6)]
        yield lambda random: try_file(forged(random, *samples), random)
