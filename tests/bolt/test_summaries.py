import pytest

from mgmdb.bolt import Service
from mgmdb.engine import Engine
from tests.bolt.wire import Client, error_code, metadata, pull, run
from tests.graphs import build_graph

SERVICE = Service({"neo4j": Engine(build_graph([(["Town"], {})]))}, threads=1)
TYPO = "MATCH (n:town) RETURN count(n)"
POSITION = {"offset": 9, "line": 1, "column": 10}


def summary(text, version=(5, 8), **options):
    return metadata(Client(SERVICE, version).send(run(text, **options), pull())[-1])


def test_a_warning_in_the_old_form():
    (warning,) = summary(TYPO, (5, 4))["notifications"]
    assert warning["code"] == "Neo.ClientNotification.Statement.UnknownLabelWarning"
    assert (warning["severity"], warning["category"]) == ("WARNING", "UNRECOGNIZED")
    assert warning["position"] == POSITION
    assert "Did you mean `Town`?" in warning["description"]


def test_a_warning_comes_before_success_and_after_no_data():
    warning, success = summary(TYPO)["statuses"]
    assert (warning["gql_status"], success["gql_status"]) == ("01N50", "00000")
    assert warning["diagnostic_record"]["_position"] == POSITION
    statuses = summary("MATCH (n:town) RETURN n")["statuses"]
    assert [status["gql_status"] for status in statuses] == ["02000", "01N50"]


@pytest.mark.parametrize(
    ("option", "value", "kept"),
    [
        ("minimum_severity", "OFF", False),
        ("minimum_severity", "WARNING", True),
        ("disabled_categories", ["UNRECOGNIZED"], False),
        ("disabled_classifications", ["UNRECOGNIZED"], False),
        ("disabled_classifications", ["HINT"], True),
    ],
)
def test_filters(option, value, kept):
    options = {f"notifications_{option}": value}
    assert len(summary(TYPO, **options)["statuses"]) == 1 + kept
    assert ("notifications" in summary(TYPO, (5, 2), **options)) == kept


@pytest.mark.parametrize("option", ["minimum_severity", "disabled_categories"])
def test_a_bad_filter_leaves_no_transaction_open(option):
    before = len(SERVICE.callers)
    (reply,) = Client(SERVICE).send(run(TYPO, **{f"notifications_{option}": [{}]}))
    assert error_code(reply) == "Neo.ClientError.Statement.ArgumentError"
    assert len(SERVICE.callers) == before


def test_a_profile_has_the_shape_that_tools_draw():
    found = summary("PROFILE " + " UNION ALL ".join(["MATCH (n) RETURN n"] * 5))
    assert found["statuses"][0]["gql_status"] == "00000"
    assert (found["profile"]["rows"], "plan" in found) == (5, False)
    pending, names = [found["profile"]], []
    while pending:
        step = pending.pop()
        assert len(step["children"]) <= 2 and "\n" not in step["args"].get("Details", "")
        assert type(step["pageCacheHitRatio"]) is type(step["args"]["EstimatedRows"]) is float
        assert (step["args"]["Rows"], step["args"]["Time"]) == (step["rows"], step["time"])
        names.append(step["operatorType"])
        pending += step["children"]
    assert (names.count("Union"), names.count("MultiGraphMatch")) == (4, 5)
