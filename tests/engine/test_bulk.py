"""What is done a block at a time for large inputs gives what one plain step would."""

import random
import re
import unicodedata

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.context import QueryContext
from mgmdb.engine import sorting
from mgmdb.engine.columns import BLOCK_ROWS, Column
from mgmdb.engine.functions import FUNCTIONS, bulk, strings
from mgmdb.engine.kernels import KeyTable, first_in_order
from mgmdb.errors import UnsupportedError
from mgmdb.values import order_key
from tests.engine.running import run
from tests.graphs import build_graph

EMPTY = build_graph()


@pytest.mark.parametrize("size", [3000, BLOCK_ROWS + 5])
def test_the_radix_sort_is_lexsort(size):
    draw = np.random.default_rng(1).integers
    wide = draw(-(2**63), 2**63 - 1, 50, endpoint=True)[draw(50, size=size)]
    wide[:2] = -(2**63), 2**63 - 1
    keys = [draw(3, size=size, dtype=np.int32), wide, np.full(size, 7), draw(9, size=size) << 40]
    assert np.array_equal(sorting.stable_order(keys), np.lexsort(keys[::-1]))


@pytest.mark.parametrize("stride", [2, 7, 1000])
def test_ranks_by_buckets_keep_order_and_ties(stride):
    keys = random.Random(1).choices([*range(100), *[5] * 100], k=500)
    found = sorting._ranks_of_keys(keys, stride)
    assert np.array_equal(*(np.unique(each, return_inverse=True)[1] for each in (found, keys)))


def test_ranks_of_strings_that_other_values_follow():
    values = [*map(str, range(9000)), None, 1, 1.0, [2], "5", float("nan")]
    found = sorting.ranks(Column.of_objects(values), QueryContext())
    rows = range(len(values))
    assert sorted(rows, key=found.item) == sorted(rows, key=lambda row: order_key(values[row]))


def test_a_long_sort_with_nulls_and_mixed_kinds():
    size = BLOCK_ROWS + 20_000
    key = "CASE WHEN i % 5 > 0 THEN i % 7 END DESC, CASE WHEN i < 70000 THEN -i ELSE i * -1.0 END"
    rows = run(EMPTY, f"UNWIND range(1, {size}) AS i RETURN i ORDER BY {key}")
    expected = sorted(range(1, size + 1), key=lambda i: (-(i % 7) if i % 5 else -9, -i))
    assert rows == [(i,) for i in expected]


def test_a_percentile_of_many_numbers():
    text = (
        "UNWIND range(0, 10000) AS i WITH i * 7 % 10001 - 5000 AS x "
        "RETURN percentileDisc(x, 0.25), percentileCont(x, 0.00005)"
    )
    assert run(EMPTY, text) == [(-2500, -4999.5)]


def test_membership_of_a_long_list():
    text = "UNWIND $items AS i RETURN i IN range(1, 70000), i IN [null] + range(1, 70000)"
    rows = run(EMPTY, text, {"items": [1, 70_000, 0, None] * 2})
    assert rows == [(True, True), (True, True), (False, None), (None, None)] * 2


@pytest.mark.parametrize("part", [slice(1, None), slice(-90_000, -3), slice(None, None, -1)])
def test_long_slices(part):
    items = list(range(2 * bulk.LONG_LIST + 1))
    assert bulk.sliced(items, part) == items[part]
    assert bulk.joined_lists(items, items[part]) == items + items[part]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.text("abc", min_size=4), st.lists(st.text("abc", min_size=1, max_size=3), min_size=2))
def test_split_takes_the_first_separator_that_fits(text, separators):
    assert FUNCTIONS["split"].call(text, separators) == re.split("|".join(separators), text)


# Marks that reorder and compose, Hangul, starters that compose, and starters that fall into marks.
_UNSTABLE = "ae\u0300\u0315\u0323\u0344\u00e9\u1100\u1161\u11a8\u09c7\u09be\u0f73\uff9e\ufb01\u30ab"


@pytest.mark.parametrize("form", strings.NORMAL_FORMS)
def test_a_text_is_normalized_in_pieces_as_it_would_be_whole(form):
    text = "".join(random.Random(1).choices(_UNSTABLE, k=300_000))
    assert strings.normalized(form, text) == unicodedata.normalize(form, text)


@pytest.mark.parametrize("expression", ["normalize($s) = $s", "$s IS NORMALIZED"])
def test_a_run_of_combining_marks_has_a_limit(expression):
    text, marks = f"RETURN {expression}", "x" * 999 + "\u0315" * strings.MOST_MARKS
    assert run(EMPTY, text, {"s": marks}) == [(True,)]
    with pytest.raises(UnsupportedError, match="1,000 combining marks"):
        run(EMPTY, text, {"s": marks + "\u0315"})


@pytest.mark.parametrize("width", [1, 3])
def test_keys_are_numbered_as_they_come_while_their_table_grows(width):
    draw = np.random.default_rng(1).integers
    keys = draw(2, size=(100_000, width, 2))
    keys[:, 0, 1] = draw(-30_000, 30_000, len(keys)) << 48
    table, plain = KeyTable(2 * width), {}
    numbers = np.concatenate([table.assign(some, None)[0] for some in np.split(keys, [1, 5000])])
    assert numbers.tolist() == [plain.setdefault(key.tobytes(), len(plain)) for key in keys]
    assert np.array_equal(table.find(keys), numbers)
    assert (table.find(keys + 2) == -1).all()


@pytest.mark.parametrize("dtype", [bool, np.int32, np.int64])
def test_keys_of_one_tag_are_numbered_as_if_they_were_laid_out(dtype):
    draw = np.random.default_rng(1).integers
    table, laid_out = KeyTable(2), KeyTable(2)
    for tag, size in zip([1, 2] * 4, [0, 1, 40, 40, 5000, 9000, 30_000, 100], strict=True):
        data = draw(-size, size + 1, size).astype(dtype)
        keys = np.stack([np.full(size, tag), data], axis=1, dtype=np.int64)
        found, expected = table.assign_alike(tag, data, None), laid_out.assign(keys, None)
        assert all(map(np.array_equal, found, expected))
        assert np.array_equal(table.find(keys), expected[0])


@pytest.mark.parametrize("wanted", [0, 1, 10, 500])
def test_the_heap_gives_the_first_rows_of_a_stable_sort(wanted):
    table = np.random.default_rng(1).choice([-(2**63), -1, 0, 2**63 - 1], (3, 300))
    rows = first_in_order([(table[:2], True), (table[2:], False)], wanted)
    assert np.array_equal(rows, np.lexsort([table[2], ~table[1], ~table[0]])[:wanted])


def test_long_stored_strings_are_decoded_once_each():
    graph = build_graph([((), {"text": letter * 100_000}) for letter in "ba"])
    rows = run(graph, "MATCH (n) UNWIND range(1, 200) AS i RETURN n.text")
    assert [text[0] for (text,) in rows] == ["b"] * 200 + ["a"] * 200
    assert len({id(text) for (text,) in rows}) == 2
