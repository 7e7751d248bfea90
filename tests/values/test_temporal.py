import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgmdb import values
from mgmdb.errors import CypherArgumentError
from mgmdb.values import Date, DateTime, Duration, gregorian, temporal_math

quick = settings(derandomize=True, deadline=None, max_examples=200)
days = st.integers(gregorian.MIN_EPOCH_DAY, gregorian.MAX_EPOCH_DAY)
nanos = st.integers(0, 10**9 - 1)
zones = st.sampled_from(["Europe/Oslo", "Australia/Lord_Howe", "UTC+01:00", 0, -12_600])
instants = st.builds(DateTime.from_utc, st.integers(0, 10**15), nanos, zones)
amounts = st.integers(-(10**9), 10**9)


@quick
@given(days)
def test_a_date_reads_back_from_its_text(epoch_days):
    assert values.parse_date(str(Date(epoch_days))) == Date(epoch_days)


@quick
@given(st.builds(Duration, amounts, amounts, amounts, nanos))
def test_a_duration_reads_back_from_its_text(duration):
    assert values.parse_duration(str(duration)) == duration


@quick
@given(instants, instants)
def test_the_duration_between_two_instants_leads_from_one_to_the_other(start, end):
    reached = temporal_math.shift(start, temporal_math.between(start, end), 1)
    assert (reached.epoch_seconds, reached.nanos) == (end.epoch_seconds, end.nanos)


def test_a_default_zone_serves_only_text_that_names_none():
    assert (
        str(values.parse_datetime("2024-07-01T12", "Europe/Oslo"))
        == "2024-07-01T12:00:00+02:00[Europe/Oslo]"
    )
    assert str(values.parse_datetime("2024-07-01T12Z", "Europe/Oslo")) == "2024-07-01T12:00:00Z"
    assert str(values.parse_time("12", values.parse_zone("-0330"))) == "12:00:00-03:30"


@pytest.mark.parametrize("name", ["", "Mars/Olympus", "../zones", "Europe"])
def test_an_unknown_zone_is_refused(name):
    with pytest.raises(CypherArgumentError, match="Unknown time zone"):
        DateTime.from_utc(0, 0, name)


def test_zone_history_does_not_depend_on_the_system():
    # Some systems give Accra a local mean time of its own; Java takes Abidjan's.
    assert values.parse_datetime("1900-07-01T12[Africa/Accra]").offset_seconds == -968


@quick
@given(st.builds(DateTime.from_utc, st.integers(-(10**10), 10**10), st.just(0), zones))
def test_the_native_form_is_the_same_instant_and_can_be_pickled(instant):
    assert pickle.loads(pickle.dumps(instant.to_native())).timestamp() == instant.epoch_seconds
