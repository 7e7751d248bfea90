import pytest

import mgmdb
from compat.lsqb import expected_count, file_groups, query_text
from compat.sides import served
from mgmdb.compare import Answer, ask
from mgmdb.ingest import CsvOptions, import_admin_csv


@pytest.fixture(scope="module", params=["example", "sf0.003"])
def graph(request):
    return request.param


@pytest.fixture(scope="module")
def driver(graph, tmp_path_factory):
    path = tmp_path_factory.mktemp("lsqb") / "graph.mgm"
    options = CsvOptions(delimiter="|", id_type="integer")
    import_admin_csv(
        path, file_groups(graph, "nodes"), file_groups(graph, "relationships"), options
    )
    with served(mgmdb.open(path)) as driver:
        yield driver


@pytest.mark.parametrize("query", [f"q{number}" for number in range(1, 10)])
def test_count(graph, driver, query):
    answer = ask(driver, query_text(query))
    assert answer == Answer(("count",), ((expected_count(graph, query),),)), answer.message
