"""Neo4j's wire protocol.

`server` accepts a `connection`. A request then passes through `transport` (TLS and WebSocket, if
any), `framing` (bytes to messages), `unpacker` (PackStream to values) and `session` (the state
machine). Rows come back through `transaction` and `records`. Only the first three do any I/O.
"""

from mgmdb.bolt.server import Server
from mgmdb.bolt.service import Login, Service
from mgmdb.bolt.transport import Transport

__all__ = ["Login", "Server", "Service", "Transport"]
