"""Memory that a connection holds outside any query: requests, and a large reply."""

from mgmdb.context import PETTY_BYTES
from mgmdb.errors import QueryMemoryError
from mgmdb.memory import Loan, MemoryPool


class Account(Loan):
    """It may hold as much of the pool as one query. As with a query, a little is not counted."""

    __slots__ = ("_purpose",)

    def __init__(self, pool: MemoryPool, purpose: str) -> None:
        super().__init__(pool)
        self._purpose = purpose

    def hold(self, size: int) -> None:
        """Make it `size` bytes in all. Only growth can fail."""
        pool = self.pool
        if size > pool.query_limit:
            raise QueryMemoryError(
                f"{self._purpose} needs more than the {pool.query_limit:,} bytes of memory that "
                "one query may use."
            )
        if not pool.resize(self, size if size > PETTY_BYTES else 0):
            raise QueryMemoryError(
                f"{self._purpose} needs more memory than is left of the {pool.limit:,} bytes that "
                "all running queries share."
            )
