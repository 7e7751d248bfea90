"""Makes the matcher count, however small the graph."""

import math
from contextlib import ExitStack
from unittest.mock import patch

from mgmdb.match import strategy
from mgmdb.match.counting import (
    bitrows,
    choice,
    costs,
    elimination,
    pass_job,
    passes,
    program,
    readers,
    sharing,
    sweeps,
    terms,
    vectors,
)


class CapriciousModel:
    """Believes random statistics, so that every kind of plan is the best one now and then."""

    def __init__(self, random):
        self.random = random

    def __call__(self, term, analysis, counts):
        sizes = [10 ** self.random.uniform(0, 6) for _ in term.places]
        model = elimination.Model([size * self.random.choice([1, 9]) for size in sizes], sizes)
        for near, around in enumerate(term.around):
            for far in (far for far in around if far < near):
                density = 10 ** self.random.uniform(-5, 0)
                model.join(near, far, density, density * sizes[far], [1] * 8)
                model.join(far, near, density, density * sizes[near], [1] * 8)
        return model


def forced(*patches):
    stack = ExitStack()
    for patched in [(choice, "FEW_MATCHES", 0), (choice, "BREAK_EVEN", math.inf), *patches]:
        stack.enter_context(patch.object(*patched))
    return stack


def strained(random, tiny_morsels=True):
    """Makes a small graph take every path that a large one does."""
    return forced(
        (passes, "FIRST_MODULUS", random.choice([2**63 - 1, 2**63 - 1, 2**31, 211])),
        (pass_job, "LEAST_PER_REPEAT", random.choice([0, 0, 1])),
        (passes, "MORSEL_EFFORT", 1 if tiny_morsels else 20_000),
        (passes, "MOST_KEPT_BYTES", random.choice([0, 1 << 20])),
        (vectors, "CACHED_SPAN", random.choice([0, 1000])),
        (program, "MOST_REMEMBERED", random.choice([0, 1000])),
        (sweeps, "LEAST_SPAN", random.choice([0, 0, 1000])),
        (sweeps, "LONGEST_SCANNED", math.inf),
        (sweeps, "BLOCK_ROWS", random.choice([1, 3, 256])),
        (readers, "COPIED_IDS", random.choice([0, 1000])),
        (terms, "FEW_TERMS", random.choice([0, 0, 1000])),
        (sharing, "LEAST_WORTH_SHARING", 0),
        (sharing, "MOST_COST", math.inf),
        (bitrows, "SHORTEST_LIST", 0),
        (bitrows, "PATIENCE", random.choice([0, 0, 1])),
        (costs, "model_of", CapriciousModel(random)),
        (strategy, "PLENTY", random.choice([0, math.inf])),
    )
