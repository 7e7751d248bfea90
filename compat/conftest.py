from contextlib import closing

import pytest

from compat.sides import MgmdbSide, neo4j_side


@pytest.fixture(scope="session")
def neo4j():
    with neo4j_side() as side:
        yield side


@pytest.fixture(scope="session")
def mgmdb():
    with closing(MgmdbSide()) as side:
        yield side
