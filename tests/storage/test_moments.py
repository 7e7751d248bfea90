import numpy as np
import pytest

from mgmdb.storage.moments import read_moments
from mgmdb.storage.packing import pack
from mgmdb.values import Date, DateTime, Duration, LocalDateTime, Time


def read(*pieces):
    offsets = np.cumsum([0, *map(len, pieces)])
    return read_moments(np.frombuffer(b"".join(pieces), np.uint8), offsets[:-1], offsets[1:])


def test_integers_of_every_width():
    numbers = [sign * (2**bits + d) for sign in (1, -1) for bits in range(63) for d in (-1, 0, 1)]
    kind, fields = read(*(pack(LocalDateTime(number, 7)) for number in numbers))
    assert (kind, fields.tolist()) == (LocalDateTime, [numbers, [7] * len(numbers)])


@pytest.mark.parametrize(
    "other", [DateTime(0, 0, 0, "UTC"), Date(1), Time(1, 0), Duration(1, 2, 3, 4), [Date(1)], b"x"]
)
def test_it_declines_what_it_does_not_cover(other):
    assert read(pack(DateTime(0, 0, 0)), pack(other)) is None


def test_it_declines_a_value_that_is_cut_short():
    whole = pack(DateTime(2**40, 5, 3600))
    assert read(whole) is not None
    assert [read(whole[:size]) for size in range(len(whole))] == [None] * len(whole)
