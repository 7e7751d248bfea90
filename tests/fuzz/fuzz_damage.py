"""A damaged copy gives the sound file's answer or says what is wrong, and never passes a check."""

import contextlib
import tempfile
from pathlib import Path

import pytest

from mgmdb.engine import Engine
from mgmdb.errors import DamagedDatabaseError
from mgmdb.storage import Graph
from tests.fuzz.databases import EVERY_VALUE, QUERIES, dense, records
from tests.match.counting.forcing import forced
from tests.storage.forging import manifest_of

QUICK_CASES = 25


def damaged(content, random):
    """Other bytes, and what a message has to call them."""
    if random.random() < 0.08:
        return content[: random.randrange(1, len(content))], "is cut off"
    if random.random() < 0.04:
        return content + random.randbytes(random.choice([1, 64, 5000])), "is damaged"
    offset, manifest = manifest_of(content)
    arrays = [place for place in manifest["arrays"].items() if place[1][2]]
    indexes = [place for place in arrays if "parts." not in place[0]]
    _, (start, dtype, count, _) = random.choice(random.choice([arrays, indexes]))
    stop = start + count * int(dtype[1])
    regions = [(0, 64), (offset, len(content)), (stop, stop + -stop % 64 + 1), (start, stop)]
    at = random.randrange(*random.choices(regions, [1, 1, 1, 12])[0])
    changed = bytearray(content)
    if at < 64 or random.random() < 0.7:
        changed[at] ^= 1 << random.randrange(8)
    else:
        size = min(random.choice([2, 8, 512, 4096]), len(content) - at)
        changed[at : at + size] = random.choice([bytes, random.randbytes])(size)
        changed[at] = content[at] ^ 0xFF
    return changed, "is damaged"


@contextlib.contextmanager
def cases():
    def try_case(random):
        content, answers = random.choice(samples)
        changed, verdict = damaged(content, random)
        path.unlink(missing_ok=True)
        path.write_bytes(changed)
        with pytest.raises(DamagedDatabaseError, match=verdict):
            Graph.open(path).verify()
        with contextlib.suppress(DamagedDatabaseError):
            engine = Engine(Graph.open(path))
            for query in random.sample(QUERIES, len(QUERIES)):
                with contextlib.suppress(DamagedDatabaseError):
                    assert records(engine, query) == answers[query], query

    def with_answers(content):
        engine = Engine(Graph.from_bytes(content))
        return content, {query: records(engine, query) for query in QUERIES}

    with tempfile.TemporaryDirectory() as folder, forced():
        path = Path(folder, "copy.mgm")
        samples = [with_answers(each) for each in (EVERY_VALUE.read_bytes(), dense(folder, 0))]
        yield try_case
