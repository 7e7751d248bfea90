import pytest

from compat.folders import SetupError
from compat.graphs import Script
from compat.sides import Neo4jSide
from mgmdb.compare import ask


@pytest.mark.parametrize("statement", ["CREATE ()", "CREATE INDEX FOR (n:A) ON (n.i)"])
def test_a_database_in_use_is_refused(neo4j, statement):
    neo4j.ask(Script((statement,)), "RETURN 1")
    with pytest.raises(SetupError, match="only into an empty Neo4j"):
        Neo4jSide(neo4j.driver)
    neo4j.clear()
    Neo4jSide(neo4j.driver)


def test_asking_never_writes(neo4j):
    assert neo4j.ask(Script(), "CREATE ()").error == "Neo.ClientError.Statement.AccessMode"
    assert ask(neo4j.driver, "MATCH (n) RETURN count(*)").rows == ((0,),)
