"""Runs a query: plans it, and passes batches of rows through its operators."""

from mgmdb.engine.runner import Engine

__all__ = ["Engine"]
