"""Neo4j's wire protocol.

A request passes through `server` (sockets and threads), `framing` (bytes to messages), `unpacker`
(PackStream to values) and `session` (the state machine). Rows come back through `transaction` and
`records`. Only `server` does any I/O.
"""

from mgmdb.bolt.server import Server
from mgmdb.bolt.service import Login, Service

__all__ = ["Login", "Server", "Service"]
