"""Runs queries on the engine, with nothing above it."""

from mgmdb.context import QueryContext
from mgmdb.engine import Engine


def run(graph, text, parameters=None, **settings):
    execution = Engine(graph).run(text, QueryContext(parameters or {}, **settings))
    return [row for batch in execution.batches for row in batch.rows()]


def explain(graph, text, parameters=None, **settings):
    context = QueryContext(parameters or {}, **settings)
    return Engine(graph).run(f"EXPLAIN {text}", context).plan.render()


def exactly(value):
    """Tells apart what Python holds equal: 1, 1.0 and True, or 0.0 and -0.0. NaN equals NaN."""
    return repr(value)
