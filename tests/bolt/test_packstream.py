import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb.bolt.framing import MessageReader
from mgmdb.bolt.packer import Packer
from mgmdb.bolt.protocol import Dialect, ProtocolError
from mgmdb.bolt.unpacker import MAX_NESTING, unpack_message
from mgmdb.errors import CypherArgumentError, CypherTypeError, QueryError
from mgmdb.values import Date, DateTime, Duration, LocalDateTime, LocalTime, Point, Time
from tests.bolt.wire import Structure, chunked, encode, messages, structure

MODERN, LEGACY = Dialect(), Dialect(element_ids=False, utc=False)
quick = settings(derandomize=True, deadline=None, max_examples=150)

nanos = st.integers(0, 10**9 - 1)
nanos_of_day = st.integers(0, 86_400 * 10**9 - 1)
offsets = st.integers(-18 * 3600, 18 * 3600)
seconds = st.integers(-(10**15), 10**15)
coordinates = st.floats(-90, 90)
zones = st.sampled_from(["Europe/Berlin", "Asia/Kathmandu", "UTC"])
plain = st.none() | st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats() | st.text()
structured = st.one_of(
    st.builds(Date, st.integers(-(10**11), 10**11)),
    st.builds(LocalTime, nanos_of_day),
    st.builds(Time, nanos_of_day, offsets),
    st.builds(LocalDateTime, seconds, nanos),
    st.builds(DateTime.from_local, seconds, nanos, offsets | zones),
    st.builds(Duration, st.integers(-(10**9), 10**9), st.integers(-999, 999), seconds, nanos),
    st.builds(Point, st.sampled_from([7203, 4326]), st.tuples(coordinates, coordinates)),
    st.builds(Point, st.sampled_from([9157, 4979]), st.tuples(*[coordinates] * 3)),
)


def nested(leaves):
    return st.recursive(
        leaves, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=20
    )


def packed(value, dialect=MODERN):
    packer = Packer(dialect)
    packer.message(0x71, value)
    return packer.take()


def unpacked(content, dialect=MODERN):
    tag, [value] = unpack_message(b"\xb1\x10" + content, dialect)
    assert tag == 0x10
    return value


def round_trip(value, dialect=MODERN):
    [message] = MessageReader().feed(packed(value, dialect), 1 << 30)
    return unpack_message(message, dialect)[1][0]


@quick
@given(nested(plain | st.binary() | structured), st.sampled_from([MODERN, LEGACY]))
def test_every_value_round_trips(value, dialect):
    assert repr(round_trip(value, dialect)) == repr(value)


@quick
@given(nested(plain | st.binary()))
def test_both_directions_agree_with_a_plain_codec(value):
    assert repr(messages(packed(value))) == repr([Structure(0x71, [value])])
    assert repr(unpacked(encode(value))) == repr(value)


@pytest.mark.parametrize(
    ("value", "spelling"),
    [
        (-16, "f0"),
        (-17, "c8ef"),
        (127, "7f"),
        (128, "c90080"),
        (-129, "c9ff7f"),
        (32768, "ca00008000"),
        (-(2**31), "ca80000000"),
        (2**31, "cb0000000080000000"),
        (-(2**63), "cb8000000000000000"),
        (-0.0, "c18000000000000000"),
        (math.inf, "c17ff0000000000000"),
        ("é", "82c3a9"),
        (b"", "cc00"),
        ({"a": [None, True]}, "a1816192c0c3"),
        (Date(1), "b14401"),
    ],
)
def test_the_shortest_form_is_sent(value, spelling):
    assert packed(value)[4:-2].hex() == spelling
    assert unpacked(bytes.fromhex(spelling)) == value


@pytest.mark.parametrize("size", [15, 16, 255, 256, 65_535, 65_536])
def test_sizes_at_each_width(size):
    for value in "x" * size, b"x" * size, [1] * size, dict.fromkeys(map(str, range(size))):
        assert round_trip(value) == value
        assert messages(packed(value)) == [Structure(0x71, [value])]


@pytest.mark.parametrize("size", [*range(65_528, 65_533), *range(131_061, 131_066), 300_000])
def test_long_messages_are_cut_into_full_chunks(size):
    value = bytes(range(251)) * (size // 251) + bytes(size % 251)
    [message] = MessageReader().feed(packed(value), 1 << 30)
    assert bytes(message).endswith(value)
    assert packed(value) == chunked(message)


def test_datetimes_count_seconds_by_dialect():
    value = DateTime.from_utc(4500, 42, "Europe/Paris")
    assert messages(packed(value))[0].fields == [structure("i", 4500, 42, "Europe/Paris")]
    assert messages(packed(value, LEGACY))[0].fields == [structure("f", 8100, 42, "Europe/Paris")]
    assert unpacked(encode(structure("F", 8100, 42, 3600)), LEGACY) == DateTime(4500, 42, 3600)


def test_half_a_surrogate_pair_is_sent_as_a_question_mark():
    assert round_trip("a\ud800b") == "a?b"


@quick
@given(st.lists(st.binary(min_size=1), max_size=5), st.integers(1, 9), st.booleans())
def test_messages_are_the_same_a_byte_at_a_time(sent, chunk_size, keep_alive):
    data = (b"\0\0" * keep_alive).join(chunked(message, chunk_size) for message in sent)
    reader = MessageReader()
    assert [each for byte in data for each in reader.feed(bytes([byte]), 1 << 20)] == sent
    assert list(MessageReader().feed(data, 1 << 20)) == sent


def test_the_size_limit_is_exact():
    assert list(MessageReader().feed(chunked(bytes(100), 7), 100)) == [bytes(100)]
    refusal, after = MessageReader().feed(chunked(bytes(101), 7) + chunked(b"next"), 100)
    assert "limit of 100 bytes" in refusal.message
    assert after == b"next"


def test_the_nesting_limit_is_exact():
    assert unpacked(b"\x91" * (MAX_NESTING - 1) + b"\x01")
    for opening in b"\x91", b"\xa1\x80", b"\xb1D":
        with pytest.raises(ProtocolError, match="deep"):
            unpacked(opening * MAX_NESTING + b"\x01")


def test_a_value_too_deep_to_send_leaves_the_buffer_whole():
    value = []
    for _ in range(1001):
        value = [value]
    packer = Packer(MODERN)
    packer.message(0x71, 1)
    with pytest.raises(CypherArgumentError, match="deep"):
        packer.message(0x71, value)
    assert packer.take() == packed(1)


@pytest.mark.parametrize(
    ("content", "error", "cause"),
    [
        (b"", ProtocolError, "middle of a value"),
        (b"\xd6\xff\xff\xff\xff", ProtocolError, "middle of a value"),
        (b"\xd2\xff\xff\xff\xff", ProtocolError, "middle of a value"),
        (b"\x01\x01", ProtocolError, "after its last field"),
        (b"\xc4", ProtocolError, "marker 0xc4"),
        (b"\xd3", ProtocolError, "marker 0xd3"),
        (b"\xe0", ProtocolError, "marker 0xe0"),
        (b"\x81\xff", ProtocolError, "UTF-8"),
        (b"\xa1\x01\x01", ProtocolError, "key"),
        (encode(structure("F", 0, 0, 0)), ProtocolError, "no structure"),
        (encode(structure("D", True)), ProtocolError, "wrong fields"),
        (encode(structure("D", 10**15)), CypherArgumentError, "day"),
        (encode(structure("t", -1)), CypherArgumentError, "time of day"),
        (encode(structure("d", 0, 10**9)), CypherArgumentError, "nanoseconds"),
        (encode(structure("I", 0, 0, 10**6)), CypherArgumentError, "offset"),
        (encode(structure("i", 0, 0, "No/Where")), CypherArgumentError, "time zone"),
        (encode(structure("X", 9157, 1.0, 1.0)), CypherArgumentError, "2 coordinates"),
        (encode(structure("N", 1, [], {}, "x")), CypherTypeError, "cannot be a parameter"),
    ],
)
def test_bad_bytes_name_their_fault(content, error, cause):
    with pytest.raises(error, match=cause):
        unpacked(content)


@quick
@given(nested(plain | structured), st.integers(0, 10**6), st.integers(0, 255))
def test_a_damaged_message_gives_a_value_that_can_be_sent_or_a_query_error(value, place, byte):
    [message] = map(bytearray, MessageReader().feed(packed(value), 1 << 30))
    message[place % len(message)] = byte
    try:
        _, fields = unpack_message(bytes(message), MODERN)
    except QueryError:
        return
    assert repr(round_trip(fields)) == repr(fields)
