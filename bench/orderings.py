"""The four simpler orderings of the paper's ablation. Each ranks the pairs of a pattern."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from random import Random

from mgmdb.match.drafts import Draft
from mgmdb.match.layout import Layout, Pair
from mgmdb.match.ordering import Sizes

Rank = Callable[[Layout, Sizes, Pair], float]
"""The least comes first."""


def at_random(seed: int) -> Rank:
    return lambda layout, sizes, pair: Random(f"{seed} {pair} {list(layout.pairs)}").random()


def by_domain(layout: Layout, sizes: Sizes, pair: Pair) -> float:
    return sizes.densities[pair] * sizes.nodes[pair[0]] * sizes.nodes[pair[1]]


def by_type_frequency(layout: Layout, sizes: Sizes, pair: Pair) -> float:
    return min(map(sizes.relationships, layout.pairs[pair]))


def by_degrees(layout: Layout, sizes: Sizes, pair: Pair) -> float:
    return -len(layout.incident[pair[0]]) * len(layout.incident[pair[1]])


@contextmanager
def ordered_by(rank: Rank | None) -> Iterator[None]:
    """Plans made meanwhile follow `rank`, if there is one, in place of the paper's score."""
    usual = Draft.ordering
    if rank is not None:
        Draft.ordering = lambda layout, nodes, sizes: _order(layout, nodes, sizes, rank)
    try:
        yield
    finally:
        Draft.ordering = usual


def _order(layout: Layout, nodes: Collection[int], sizes: Sizes, rank: Rank) -> list[int]:
    """Only the score differs from the usual order: a pair beside a bound node still comes first,
    and a node that can prune nothing still waits until the end."""
    pairs = sorted(layout.pairs, key=lambda pair: rank(layout, sizes, pair))
    ranked = [ends for pair in pairs for ends in (pair, pair[::-1])]
    bound, order = set(layout.given), []
    while useful := {n for n in nodes if n not in bound and not layout.adjacent[n] <= bound}:
        choices = [(near not in bound, node) for near, node in ranked if node in useful]
        _, node = min(choices, key=lambda choice: choice[0])
        bound.add(node)
        order.append(node)
    return order + sorted(set(nodes) - bound, key=lambda node: sizes.fan_out(node, bound))
