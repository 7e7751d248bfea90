"""What CALL, SHOW and TERMINATE run. Each module adds its own to the one registry."""

from mgmdb.engine.procedures import (
    apoc_meta,
    apoc_schema,
    db,
    indexes,
    listings,
    server,
    transactions,
)
from mgmdb.engine.procedures.procedure import Procedure

BUILT_IN_PROCEDURES: dict[str, Procedure] = {
    name: procedure
    for module in (apoc_meta, apoc_schema, db, indexes, listings, server, transactions)
    for name, procedure in module.procedures.items()
}
"""By name. A command is there under its words, such as `SHOW INDEXES`."""

__all__ = ["BUILT_IN_PROCEDURES", "Procedure"]
