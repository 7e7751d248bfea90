import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.ingest.key_index import KeyIndex
from mgmdb.storage import Texts

# Runs of zeros, of sizes on both sides of what a slot holds, are the keys most easily confused.
keys = st.none() | st.builds(
    lambda size, end: bytes(size) + end, st.integers(0, 26), st.sampled_from([b"", b"a", b"\xff"])
)


def column(items):
    return Texts.of([item or b"" for item in items]), np.array([i is not None for i in items], bool)


@settings(derandomize=True, deadline=None)
@given(st.lists(keys, max_size=150), st.lists(keys, max_size=150))
def test_it_finds_what_a_list_does(known, wanted):
    def places(items):
        return [known.index(key) if key is not None and key in known else -1 for key in items]

    index = KeyIndex(*column(known))
    assert index.firsts.tolist() == places(known)
    assert index.find(*column(wanted)).tolist() == places(wanted)
