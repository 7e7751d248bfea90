"""Skewed and clustered random choices, which the generators share."""

import numpy as np
import pyarrow as pa
import pyarrow.compute
from numpy.random import Generator
from numpy.typing import NDArray

from bench.datasets import Ids

Weights = NDArray[np.floating]

_SYLLABLES = [c + v for c in "bdfghklmnprstvz" for v in "aeiou"]


def zipf(size: int, exponent: float) -> Weights:
    return np.arange(1.0, size + 1) ** -exponent


def weighted(random: Generator, weights: Weights, size: int) -> Ids:
    """`size` places in `weights`, each drawn in proportion to its weight."""
    return random.permutation(sorted_weighted(random, weights, size))


def sorted_weighted(random: Generator, weights: Weights, size: int) -> Ids:
    return np.repeat(np.arange(len(weights)), random.multinomial(size, weights / weights.sum()))


def heavy_tailed(random: Generator, size: int, shape: float, cap: float) -> Weights:
    """Weights with a power-law tail and a mean of 1. None is over about `cap`."""
    # By quantiles, so that the tail, which decides the counts, is alike for every seed.
    quantiles = (np.arange(size) + 0.5) / size
    weights = quantiles ** (-1 / shape) - 1
    weights = np.minimum(weights, cap * weights.mean())
    return random.permutation(weights / weights.mean())


def distinct_pairs(first: Ids, second: Ids) -> tuple[Ids, Ids]:
    packed = np.sort(first << 32 | second)
    packed = packed[np.diff(packed, prepend=-1) > 0]
    return packed >> 32, packed & 0xFFFFFFFF


def clustered_pairs(random: Generator, degrees: Weights, order: Ids, reach: float) -> Ids:
    """Two rows of nodes. Each is paired about `degrees` times, with nodes near it in `order`.

    Neighbours share neighbours, which makes triangles. A hub reaches further, to find enough.
    """
    ends = np.repeat(np.arange(len(degrees)), random.poisson(degrees))
    places = np.argsort(order)[ends] + random.laplace(0, reach * (degrees[ends] + 1))
    ends = ends[np.argsort(places % len(degrees))]
    pairs = ends[: len(ends) // 2 * 2].reshape(-1, 2).T
    return np.sort(pairs[:, pairs[0] != pairs[1]], axis=0)


class Lists:
    """A list of values for each owner."""

    def __init__(self, owners: Ids, values: Ids, size: int) -> None:
        self.values = values[np.argsort(owners, kind="stable")]
        self.lengths = np.bincount(owners, minlength=size)
        self.starts = np.cumsum(self.lengths) - self.lengths

    def pick(self, random: Generator, owners: Ids, otherwise: Ids) -> Ids:
        """One value from the list of each of `owners`, or from `otherwise` where it is empty."""
        lengths = self.lengths[owners]
        slots = self.starts[owners] + (random.random(len(owners)) * lengths).astype(np.int64)
        return np.where(lengths > 0, self.values.take(slots, mode="clip"), otherwise)


def words(random: Generator, size: int, syllables: int = 3) -> pa.Array:
    """Made-up words, all different."""
    shape = (len(_SYLLABLES),) * syllables
    digits = np.unravel_index(random.choice(np.prod(shape), size, replace=False), shape)
    parts = [pa.array(_SYLLABLES).take(column) for column in digits]
    return pa.compute.utf8_capitalize(pa.compute.binary_join_element_wise(*parts, ""))


def skewed_words(random: Generator, kinds: int, size: int, exponent: float = 0.8) -> pa.Array:
    return words(random, kinds).take(weighted(random, zipf(kinds, exponent), size))
