"""Runs the morsels of heavy matches as Ray tasks. Only `connection` imports Ray, at first use."""

from mgmdb.cluster.connection import connection_to
from mgmdb.cluster.dispatch import RayCluster

__all__ = ["RayCluster", "connection_to"]
