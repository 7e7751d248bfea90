"""HTTP, for one request: the upgrade to WebSocket, the health check, or where to find Bolt."""

import json
from collections.abc import Callable, Iterable
from http import HTTPStatus
from typing import Any

import h11
from wsproto import ConnectionType
from wsproto.events import AcceptConnection
from wsproto.handshake import H11Handshake
from wsproto.utilities import RemoteProtocolError

from mgmdb.bolt.transport.addresses import authority, split_authority
from mgmdb.bolt.transport.options import Transport
from mgmdb.bolt.transport.stream import READ_BYTES, RefusedError, Stream
from mgmdb.bolt.transport.websocket import WebSocketLayer
from mgmdb.engine.host import NEO4J_VERSION

_HEADER_BYTES = 64 << 10
"""A browser sends the cookies of every other program on the same host."""

Headers = Iterable[tuple[str, str]]


class Exchange:
    def __init__(
        self, stream: Stream, transport: Transport, own_address: Any, is_healthy: Callable[[], bool]
    ) -> None:
        self._is_healthy = is_healthy
        self._stream = stream
        self._transport = transport
        self._own_address = own_address
        self._http = h11.Connection(h11.SERVER, max_incomplete_event_size=_HEADER_BYTES)
        self._method = b""
        self._headers = [("Connection", "close"), ("Vary", "Origin")]

    def answer(self, head: bytes, *, lacks_tls: bool) -> WebSocketLayer | None:
        """Read the request that begins with `head`, and reply. Gives the WebSocket, if any."""
        try:
            request = self._read_request(head)
        except h11.RemoteProtocolError as error:
            status = HTTPStatus(error.error_status_hint)
            if status is HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE:
                self._reply(status, f"The headers are over the limit of {_HEADER_BYTES:,} bytes.")
            else:
                self._reply(status, "This is not valid HTTP.")
            return None
        self._method = request.method
        headers = {name.decode(): value.decode("latin-1") for name, value in request.headers}
        path = request.target.partition(b"?")[0]
        # Even without TLS: it takes no secret and tells none, and a probe has no certificate.
        if path == b"/health" and request.method in (b"GET", b"HEAD"):
            if self._is_healthy():
                self._reply(HTTPStatus.OK, "ok")
            else:
                self._reply(HTTPStatus.SERVICE_UNAVAILABLE, "A database's file has been changed.")
            return None
        if lacks_tls:
            self._reply(HTTPStatus.BAD_REQUEST, "This port takes only TLS: use https:// or wss://.")
            raise RefusedError("the client does not use TLS. Connect with https:// or wss://")
        if (origin := headers.get("origin")) is not None:
            self._admit(origin)
        if request.method == b"GET" and "websocket" in headers.get("upgrade", "").lower():
            return self._upgrade(request)
        if path != b"/":
            self._reply(HTTPStatus.NOT_FOUND, "This server takes queries only over Bolt.")
        elif request.method in (b"GET", b"HEAD"):
            self._reply(HTTPStatus.OK, self._discovery(headers.get("host", "")))
        elif request.method == b"OPTIONS":
            self._reply(HTTPStatus.OK, "", [("Access-Control-Allow-Headers", "*, Authorization")])
        else:
            allowed = [("Allow", "GET, HEAD, OPTIONS")]
            self._reply(HTTPStatus.METHOD_NOT_ALLOWED, "Use GET.", allowed)
        return None

    def _read_request(self, head: bytes) -> h11.Request:
        self._http.receive_data(head)
        received = len(head)
        while (event := self._http.next_event()) is h11.NEED_DATA:
            self._http.receive_data(data := self._stream.recv(READ_BYTES, 0))
            received += len(data)
        # h11 applies its limit only to headers whose end it has not seen.
        if received - len(self._http.trailing_data[0]) > _HEADER_BYTES:
            raise h11.RemoteProtocolError("too long", HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE)
        assert isinstance(event, h11.Request)  # h11 raises if the stream ends within one.
        return event

    def _admit(self, origin: str) -> None:
        if not self._transport.origins.allow(origin):
            advice = "Serve with --allow-origin to let it in"
            self._reply(HTTPStatus.FORBIDDEN, f"This page's origin is not allowed. {advice}.")
            raise RefusedError(f"a web page of {origin[:200]!a} tried to connect. {advice}")
        if origin.isascii() and origin.isprintable():
            self._headers.append(("Access-Control-Allow-Origin", origin))

    def _upgrade(self, request: h11.Request) -> WebSocketLayer | None:
        handshake = H11Handshake(ConnectionType.SERVER)
        try:
            handshake.initiate_upgrade_connection(list(request.headers), request.target)
            acceptance = handshake.send(AcceptConnection())
        except (RemoteProtocolError, h11.ProtocolError, UnicodeError) as error:
            version = [("Sec-WebSocket-Version", "13")]
            self._reply(HTTPStatus.BAD_REQUEST, f"Cannot open a WebSocket: {error}.", version)
            return None
        self._stream.sendall(acceptance)
        return WebSocketLayer(self._stream, self._http.trailing_data[0])

    def _discovery(self, dialled: str) -> dict[str, str]:
        transport = self._transport
        address = transport.advertised(self._own_address[1])
        if address is None and (parts := split_authority(dialled)):
            address = f"{parts[0]}:{parts[1] or (443 if transport.tls else 80)}"
        address = address or authority(self._own_address)
        return {
            "bolt_routing": f"{transport.scheme('neo4j')}://{address}",
            "bolt_direct": f"{transport.scheme('bolt')}://{address}",
            "neo4j_version": NEO4J_VERSION,
            "neo4j_edition": "community",
        }

    def _reply(
        self, status: HTTPStatus, content: str | dict[str, str], headers: Headers = ()
    ) -> None:
        is_text = isinstance(content, str)
        body = f"{content if is_text else json.dumps(content)}\n".encode()
        described = [
            ("Content-Type", "text/plain; charset=utf-8" if is_text else "application/json"),
            ("Content-Length", str(len(body))),
            ("X-Content-Type-Options", "nosniff"),
        ]
        response = h11.Response(
            status_code=status, reason=status.phrase, headers=[*self._headers, *described, *headers]
        )
        raw = self._http.send(response) or b""
        self._stream.sendall(raw if self._method == b"HEAD" else raw + body)
