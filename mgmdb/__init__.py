"""A read-only graph database that speaks Bolt and Cypher."""

import importlib
from typing import TYPE_CHECKING, Any

from mgmdb.errors import (
    CypherArgumentError,
    CypherArithmeticError,
    CypherSemanticError,
    CypherSyntaxError,
    CypherTypeError,
    DatabaseFileError,
    InputError,
    MgmdbError,
    ParameterMissingError,
    ProcedureNotFoundError,
    QueryError,
    QueryMemoryError,
    QueryTerminatedError,
    QueryTimeoutError,
    UnsupportedError,
    WriteRefusedError,
)

if TYPE_CHECKING:
    from mgmdb.context import Shortcut
    from mgmdb.database import (
        Database,
        from_cypher,
        from_neo4j,
        from_networkx,
        from_tables,
        open,
        serve,
    )
    from mgmdb.results import Record, Result

__all__ = [
    "CypherArgumentError",
    "CypherArithmeticError",
    "CypherSemanticError",
    "CypherSyntaxError",
    "CypherTypeError",
    "Database",
    "DatabaseFileError",
    "InputError",
    "MgmdbError",
    "ParameterMissingError",
    "ProcedureNotFoundError",
    "QueryError",
    "QueryMemoryError",
    "QueryTerminatedError",
    "QueryTimeoutError",
    "Record",
    "Result",
    "Shortcut",
    "UnsupportedError",
    "WriteRefusedError",
    "from_cypher",
    "from_neo4j",
    "from_networkx",
    "from_tables",
    "open",
    "serve",
]

# These load on first use, so that `import mgmdb` and `mgmdb --help` wait for no engine.
_MODULE_OF = {
    "Database": "database",
    "Record": "results",
    "Result": "results",
    "Shortcut": "context",
    "from_cypher": "database",
    "from_neo4j": "database",
    "from_networkx": "database",
    "from_tables": "database",
    "open": "database",
    "serve": "database",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'mgmdb' has no attribute {name!r}")
    return getattr(importlib.import_module(f"mgmdb.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
