"""WebSocket, after its handshake. Binary messages carry the stream, cut at any point."""

from wsproto.connection import Connection, ConnectionState, ConnectionType
from wsproto.events import BytesMessage, CloseConnection, Ping, TextMessage
from wsproto.frame_protocol import CloseReason
from wsproto.utilities import LocalProtocolError

from mgmdb.bolt.transport.stream import Layer, Stream


class WebSocketLayer(Layer):
    def __init__(self, below: Stream, head: bytes) -> None:
        super().__init__(below)
        self._frames = Connection(ConnectionType.SERVER)
        self._ping: Ping | None = None
        """The latest that has no answer yet. RFC 6455, 5.5.3, lets the earlier ones go."""
        self._close_code: int | None = None
        self._feed(head)

    def sendall(self, data: bytes, /) -> None:
        try:
            frame = self._frames.send(BytesMessage(data))
        except LocalProtocolError:
            raise BrokenPipeError("The client closed the WebSocket.") from None
        self._send_owed()
        self.below.sendall(frame)

    def say_goodbye(self) -> None:
        if self._frames.state in (ConnectionState.OPEN, ConnectionState.REMOTE_CLOSING):
            code = self._close_code or CloseReason.NORMAL_CLOSURE
            self.below.sendall(self._frames.send(CloseConnection(code)))

    def _feed(self, raw: bytes) -> None:
        self._frames.receive_data(raw)

    def _decode(self, size: int) -> bytes | None:
        if self._close_code is not None:
            return b""
        pieces = []
        for event in self._frames.events():
            match event:
                case BytesMessage():
                    pieces.append(event.data)
                case Ping():
                    self._ping = event
                case TextMessage():
                    self._close_code = CloseReason.UNSUPPORTED_DATA
                case CloseConnection():  # The client's, or wsproto's verdict on a bad frame.
                    self._close_code = event.code
            if self._close_code is not None:
                return b"".join(pieces)
        return b"".join(pieces) or None

    def _send_owed(self) -> None:
        ping, self._ping = self._ping, None
        if ping is not None:
            try:
                pong = self._frames.send(ping.response())
            except LocalProtocolError:  # It has been closed since.
                return
            self.below.sendall(pong)
