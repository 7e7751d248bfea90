"""Narrow arrays, sorting, and the threads of the writer."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.errors import InputError
from mgmdb.storage import GraphData, PartKind, PropertyColumn, Texts, write_file, write_memory
from mgmdb.storage.arrays import stable_order
from mgmdb.storage.narrow import Narrow, as_decimals, narrowed
from mgmdb.storage.workers import in_order

quick = settings(derandomize=True, deadline=None)
words = st.integers(0, 2**64 - 1) | st.integers(0, 9)


def as_documented(array):
    count, width, base, step, unit, *rest = array.tolist()
    bits = sum(word << 64 * place for place, word in enumerate(rest))
    items = [base + step * i + unit * ((bits >> i * width) % 2**width) for i in range(count)]
    return [(item + 2**63) % 2**64 - 2**63 for item in items]


@quick
@given(words, words, words, st.integers(0, 64), st.integers(1, 70))
def test_a_narrow_array_holds_its_integers(base, step, unit, width, count):
    noise = np.random.default_rng(count).integers(2**width, size=count, dtype=np.uint64)
    values = (base + step * np.arange(count, dtype=np.uint64) + unit * noise).view(np.int64)
    array = narrowed(values)
    numbers = Narrow(array, None, ValueError)
    assert as_documented(array) == values.tolist()
    for indices in slice(None), slice(2, -1), slice(None, None, -2), np.arange(-count, count):
        assert numbers.take(indices, np.int64).tolist() == values[indices].tolist()
    with pytest.raises(IndexError):
        numbers.take(np.array([count]), np.int64)


@pytest.mark.parametrize(
    ("values", "width"),
    [([7] * 9, 0), (range(5, 500, 3), 0), ([1999, 2014, 2000], 4), ([0, 7000, 1000, 0], 3)],
)
def test_a_narrow_array_is_narrow(values, width):
    assert narrowed(np.array(values))[1] == width


def test_only_exact_decimals_become_integers():
    decimals, integers = as_decimals(np.array([1.0, 0.25, -19.99]))
    assert (decimals, integers.tolist()) == (2, [100, 25, -1999])
    for odd in -0.0, np.nan, np.inf, 0.1 + 0.2, 1e300, 1e-300:
        assert as_decimals(np.array([0.5, odd])) is None


@pytest.mark.parametrize("bits", [(0,), (3,), (62,), (30, 2, 30), (63, 63, 5)])
def test_the_order_is_that_of_a_stable_sort(bits):
    random = np.random.default_rng(1)
    columns = [random.choice(random.integers(-(2**n), 2**n, 9), 3000) for n in bits]
    columns.append(random.choice([np.nan, -np.nan, 0.0, -0.0, -np.inf, 1e-300, -2.5], 3000))
    for some in columns, columns[:-1], columns[::-1]:
        assert stable_order(*some).tolist() == np.lexsort(some[::-1]).tolist()


def test_the_bytes_do_not_depend_on_the_threads(tmp_path):
    size = 30_000
    ends, codes = np.random.default_rng(1).integers(size, size=(2, 2, size), dtype=np.int32)
    owners = np.arange(size, dtype=np.int32)
    columns = [
        PropertyColumn("n", PartKind.INTEGER, owners, codes[0]),
        PropertyColumn("s", PartKind.STRING, owners, Texts.of([b"%d" % n for n in codes[1]])),
    ]
    data = GraphData(["A", "B"], codes[0] % 2, "TU", codes[1] % 2, *ends, columns, columns)
    for threads in 1, 4:
        write_file(data, tmp_path / f"{threads}.mgm", threads=threads)
    assert (tmp_path / "1.mgm").read_bytes() == (tmp_path / "4.mgm").read_bytes()


@pytest.mark.parametrize("threads", [1, 3])
def test_the_first_error_in_order_is_the_one_raised(threads):
    def items():
        yield from "12x"
        raise OSError

    results = in_order(int, items(), threads)
    assert [next(results), next(results)] == [1, 2]
    with pytest.raises(ValueError, match="'x'"):
        next(results)


def test_the_most_types():
    def graph(count):
        ids = np.arange(count, dtype=np.int32)
        return write_memory(GraphData([()], ids[:1], list(map(str, ids)), ids, ids * 0, ids * 0))[0]

    assert graph(65_535).relationship_type(65_534) == "65534"
    with pytest.raises(InputError, match=r"at most 65,535 types .* has 65,536"):
        graph(65_536)
