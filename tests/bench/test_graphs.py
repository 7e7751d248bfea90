import numpy as np
import pytest

import mgmdb
from bench.datasets import cached_dataset
from bench.graphs.air_routes import air_routes
from bench.graphs.multigraph import multigraph
from bench.graphs.social import social
from bench.graphs.synthetic import NETWORKS
from bench.patterns import PatternSampler
from bench.peers.bolt import imported

GENERATORS = {
    "social": lambda seed: social(0.005, seed),
    "multigraph": lambda seed: multigraph(200, seed),
    "synthetic": lambda seed: NETWORKS["powerlaw-2-10"].dataset(100, 8, seed),
}


@pytest.mark.parametrize("name", GENERATORS)
def test_the_seed_decides_the_graph(name, tmp_path, monkeypatch):
    first = GENERATORS[name](1).graph()
    monkeypatch.setenv("MGMDB_CACHE", str(tmp_path))
    assert GENERATORS[name](1).graph() == first
    assert GENERATORS[name](2).graph() != first
    ids = np.concatenate([table.rows["id"].to_numpy() for table in first.nodes])
    assert sorted(ids) == list(range(first.node_count))


def test_a_generator_that_fails_leaves_nothing_in_the_cache():
    for _ in range(2):
        with pytest.raises(ZeroDivisionError):
            cached_dataset("broken", lambda: 1 / 0)


def test_the_social_graph_has_the_shape_of_ldbcs():
    dataset = social(0.01, 1, properties=True)
    with imported(dataset) as path, mgmdb.open(path) as database:

        def count(pattern):
            return database.query(f"MATCH {pattern} RETURN count(*)").single()[0]

        assert count("()-->()") == dataset.graph().relationship_count
        assert count("(:Message)-[:HAS_CREATOR]->(:Person)") == count("(:Message)") == 38_100
        assert count("(:Comment)-[:REPLY_OF]->(:Message)") == count("(:Comment)") == 25_800
        assert count("(m:Message) WHERE m.creationDate.year IN [2010, 2011, 2012]") == 38_100
        assert count("(a)-[:KNOWS]-(b)-[:KNOWS]-(a)") == count("(a)-[:KNOWS]-(a)") == 0
        assert count("(a)-[:KNOWS]-()-[:KNOWS]-()-[:KNOWS]-(a)") > 0
        replies = "(a)<-[:HAS_CREATOR]-()-[:REPLY_OF]->()-[:HAS_CREATOR]->(b)"
        assert count(f"{replies}, (a)-[:KNOWS]-(b)") > 0.8 * count(replies)


def test_the_multigraph_has_several_labels_and_parallel_relationships():
    graph = multigraph(200, 1).graph()
    assert max(len(table.labels) for table in graph.nodes) == 4
    first, second = (
        list(zip(table.rows["source"].to_pylist(), table.rows["target"].to_pylist(), strict=True))
        for table in graph.relationships[:2]
    )
    assert len(set(first)) < len(first)
    assert set(first) & set(second)


def test_air_routes_are_read_from_gremlin_csv(tmp_path, monkeypatch):
    folder = tmp_path / "air-routes"
    folder.mkdir()
    (folder / "nodes.csv").write_text(
        "~id,~label,type:string,code:string,elev:int\n0,airport,airport,NA,5\n1,country,country,7,\n"
    )
    (folder / "edges.csv").write_text("~id,~from,~to,~label,dist:int\n2,1,0,contains,\n")
    monkeypatch.setenv("MGMDB_DATA", str(tmp_path))
    graph = air_routes().graph()
    assert [table.rows.to_pylist() for table in (*graph.nodes, *graph.relationships)] == [
        [{"id": 0, "code": "NA", "elev": 5}],
        [{"id": 1, "code": "7"}],
        [{"source": 1, "target": 0}],
    ]


def test_patterns_go_round_the_sizes_and_densities():
    patterns = PatternSampler(multigraph(200, 1).graph(), 1).patterns([3, 5], 8, conditions=True)
    pairs = [len({frozenset((e.source, e.target)) for e in p.edges}) for p in patterns]
    assert [len(pattern.labels) for pattern in patterns] == [3, 5] * 4
    assert pairs == [2, 4, 2, 5, 3, 8, 3, 10]
    assert {len(pattern.conditions) for pattern in patterns} <= {1, 2, 3}


def test_no_text_comes_twice_so_a_plan_cache_cannot_help():
    graph = NETWORKS["uniform-2-2"].dataset(100, 8, 1).graph()
    assert len({p.cypher for p in PatternSampler(graph, 1).patterns([2], 50)}) == 50
