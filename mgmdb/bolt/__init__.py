"""Neo4j's wire protocol.

`server` accepts a `connection`. A request then passes through `transport` (TLS and WebSocket, if
any), `framing` (bytes to messages), `unpacker` (PackStream to values) and `session` (the state
machine). Rows come back through `transaction` and `records`. Only the first three do any I/O.
`options` builds the `service` that they all share.
"""

from mgmdb.bolt.access import Login
from mgmdb.bolt.options import Options
from mgmdb.bolt.server import Server
from mgmdb.bolt.service import Service
from mgmdb.bolt.transport import Transport

__all__ = ["Login", "Options", "Server", "Service", "Transport"]
