"""A new connection's first byte tells Bolt, TLS and HTTP apart, so one port serves them all."""

import contextlib
import socket
from collections.abc import Callable

from mgmdb.bolt.transport.options import Transport
from mgmdb.bolt.transport.stream import READ_BYTES, Layer, RefusedError, Stream

_TLS_HANDSHAKE = b"\x16"


def open_stream(
    client: socket.socket,
    transport: Transport,
    on_exit: contextlib.ExitStack,
    is_healthy: Callable[[], bool],
) -> tuple[Stream, bytes]:
    """The stream that carries Bolt, and its first bytes. There are none if no Bolt follows.

    Each layer leaves its goodbye in `on_exit`. This waits for the client, so the caller needs
    another thread to shut the socket down if it takes too long.
    """

    def stack(layer: Layer) -> tuple[Stream, bytes]:
        on_exit.callback(layer.say_goodbye)
        return layer, layer.recv(READ_BYTES, 0)

    stream: Stream = client
    head = client.recv(READ_BYTES)
    if head.startswith(_TLS_HANDSHAKE):
        if transport.tls is None:
            raise RefusedError(
                "the client wants TLS, which is off. Connect with bolt:// or neo4j://, "
                "or serve with --tls-cert and --tls-key"
            )
        from mgmdb.bolt.transport.tls import TlsLayer

        stream, head = stack(TlsLayer(client, transport.tls, head))
    lacks_tls = transport.tls is not None and stream is client
    if head[:1].isupper():  # An HTTP method.
        from mgmdb.bolt.transport.web import Exchange

        exchange = Exchange(stream, transport, client.getsockname(), is_healthy)
        layer = exchange.answer(head, lacks_tls=lacks_tls)
        return (stream, b"") if layer is None else stack(layer)
    if head and lacks_tls:
        # Bolt can report an error only after its handshake, and by then the password is on its way.
        raise RefusedError("the client does not use TLS. Connect with bolt+s:// or neo4j+s://")
    return stream, head
