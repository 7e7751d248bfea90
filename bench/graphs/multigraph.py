"""A true multigraph: several labels a node, parallel relationships, and properties on both."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np
import pyarrow as pa

from bench.datasets import Dataset, Graph, Nodes, Relationships, cached_dataset
from bench.graphs.draws import (
    clustered_pairs,
    distinct_pairs,
    heavy_tailed,
    skewed_words,
    weighted,
    zipf,
)

ROLES = {"Person": ("Customer", "Employee", "Investor"), "Company": ("Supplier", "Listed", "Bank")}
ROLE_SHARES = (0.6, 0.4, 0.2)
PERSON_SHARE = 0.7
TYPES = ("PAYS", "CALLS", "WRITES_TO", "MEETS", "ADVISES", "OWES")
NODE_KEYS = ("name", "country", "year", "tier")
RELATIONSHIP_KEYS = ("since", "channel", "amount")
NEIGHBOURS = 18
RELATIONSHIPS_PER_PAIR = 2.5


def multigraph(nodes: int, seed: int) -> Dataset:
    """It has about 20 relationships for each node."""
    return replace(
        cached_dataset(f"multigraph-{nodes}-{seed}", lambda: _generate(nodes, seed)),
        indexes=tuple(itertools.product(ROLES, NODE_KEYS)),
        relationship_indexes=tuple(itertools.product(TYPES, RELATIONSHIP_KEYS)),
    )


def _generate(size: int, seed: int) -> Graph:
    random = np.random.default_rng(seed)
    return Graph(_nodes(random, size), _relationships(random, size))


def _nodes(random: np.random.Generator, size: int) -> list[Nodes]:
    rows = pa.table(
        {
            "id": np.arange(size),
            "name": skewed_words(random, max(size // 5, 1), size, exponent=0.5),
            "country": skewed_words(random, 60, size, exponent=1.0),
            "year": random.integers(1940, 2005, size),
            "tier": 1 + weighted(random, zipf(5, 1.0), size),
        }
    )
    kinds = np.where(random.random(size) < PERSON_SHARE, *ROLES)
    roles = random.random((size, len(ROLE_SHARES))) < ROLE_SHARES
    tables = [
        Nodes(
            (kind, *itertools.compress(ROLES[kind], held)),
            rows.filter((kinds == kind) & (roles == held).all(axis=1)),
        )
        for kind in ROLES
        for held in itertools.product((False, True), repeat=len(ROLE_SHARES))
    ]
    return [table for table in tables if len(table.rows)]


def _relationships(random: np.random.Generator, nodes: int) -> list[Relationships]:
    degrees = 2 + (NEIGHBOURS - 2) * heavy_tailed(random, nodes, shape=2.0, cap=60)
    near = clustered_pairs(random, 0.7 * degrees, random.permutation(nodes), reach=0.7)
    far = clustered_pairs(random, 0.3 * degrees, random.permutation(nodes), reach=nodes)
    pairs = np.array(distinct_pairs(*np.hstack((near, far))))
    copies = random.geometric(1 / RELATIONSHIPS_PER_PAIR, pairs.shape[1])
    sources, targets = random.permuted(np.repeat(pairs, copies, axis=1), axis=0)
    size = len(sources)
    rows = pa.table(
        {
            "source": sources,
            "target": targets,
            "since": 2024 - weighted(random, zipf(25, 0.6), size),
            "channel": skewed_words(random, 6, size),
            "amount": 10 + 10 * weighted(random, zipf(1_000, 0.9), size),
        }
    )
    types = weighted(random, zipf(len(TYPES), 0.8), size)
    return [Relationships(name, rows.filter(types == i)) for i, name in enumerate(TYPES)]
