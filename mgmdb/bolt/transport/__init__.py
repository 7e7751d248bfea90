"""What lies between a socket and Bolt's bytes: nothing, TLS, WebSocket, or both.

Each layer is a `Stream` on top of another, and the socket is the lowest. So a plain connection
pays for none of this. `opening` picks the layers from a client's first bytes. `tls`, `web` and
`websocket` are imported only when they are needed.
"""

from mgmdb.bolt.transport.addresses import authority
from mgmdb.bolt.transport.opening import open_stream
from mgmdb.bolt.transport.options import Transport
from mgmdb.bolt.transport.stream import READ_BYTES, RefusedError, Stream

__all__ = ["READ_BYTES", "RefusedError", "Stream", "Transport", "authority", "open_stream"]
