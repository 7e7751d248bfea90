"""The procedures that CALL can run."""

from mgmdb.engine.procedures.built_in import BUILT_IN_PROCEDURES
from mgmdb.engine.procedures.procedure import Procedure

__all__ = ["BUILT_IN_PROCEDURES", "Procedure"]
