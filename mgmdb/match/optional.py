"""Weighs matches by a pattern's optional edges, where the counter does not."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mgmdb.match.batches import TOO_MANY, Batch, Weights
from mgmdb.match.pattern import Bindings, OptionalEdge


def times_optional(batch: Batch, edge: OptionalEdge, count: Callable[[Bindings], Weights]) -> Batch:
    """`count` is that of the edge's own pattern."""
    (near,) = edge.pattern.bound
    rows = np.arange(len(batch), dtype=np.int32)
    weights = np.maximum(count(Bindings(rows, {near: batch.column(edge.node)})), 1)
    if batch.weights is not None:
        fits = batch.weights <= TOO_MANY // weights
        weights = np.where(fits, batch.weights * weights, np.uint64(TOO_MANY))
    return Batch(batch.slots, batch.table, weights)
