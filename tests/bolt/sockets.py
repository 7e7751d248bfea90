"""Clients on real sockets, for what the official driver cannot be made to do."""

import contextlib
import io
import socket
import ssl

from wsproto import ConnectionType, WSConnection
from wsproto.events import AcceptConnection, BytesMessage, CloseConnection, Request

from tests.bolt import wire

ENDLESS = "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN sum((a + b) % 2)"
PATIENCE = 20


def dial(server, authority=None):
    """A socket, which is encrypted if there is an authority to trust."""
    client = socket.create_connection((server.host, server.port), PATIENCE)
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    if authority is None:
        return client
    context = ssl.create_default_context(cafile=authority)
    return context.wrap_socket(client, server_hostname=server.host)


class WebSocket(io.RawIOBase):
    """Reads as the bytes of its binary messages. Any other event goes to `events`."""

    def __init__(self, client, origin=None):
        self.client, self.events, self._unread = client, [], b""
        self._protocol = WSConnection(ConnectionType.CLIENT)
        headers = [] if origin is None else [(b"Origin", origin.encode())]
        self.send(Request("localhost", "/", extra_headers=headers))
        while not self.events and self._receive():
            pass
        self.response = self.events.pop(0)
        self.accepted = isinstance(self.response, AcceptConnection)

    def send(self, event):
        self.client.sendall(self._protocol.send(event))

    def sendall(self, data):
        self.send(BytesMessage(data))

    def readable(self):
        return True

    def readinto(self, buffer):
        while not self._unread and self._receive():
            pass
        size = min(len(buffer), len(self._unread))
        buffer[:size], self._unread = self._unread[:size], self._unread[size:]
        return size

    def close_code(self):
        self.readall()
        [code] = [event.code for event in self.events if isinstance(event, CloseConnection)]
        return code

    def _receive(self):
        if data := self.client.recv(1 << 16):
            self._protocol.receive_data(data)
            for event in self._protocol.events():
                if isinstance(event, BytesMessage):
                    self._unread += event.data
                else:
                    self.events.append(event)
        return bool(data)


@contextlib.contextmanager
def raw_connection(server, authority=None, *, websocket=False):
    """After the login: what to send on, a file of the replies, and the connection's id."""
    with dial(server, authority) as below:
        client = WebSocket(below) if websocket else below
        with io.BufferedReader(client) if websocket else below.makefile("rb") as stream:
            client.sendall(wire.handshake((5, 0)) + b"".join(wire.greeting((5, 0), {})))
            assert stream.read(4) == b"\0\0\0\5"
            yield client, stream, wire.metadata(wire.read_message(stream))["connection_id"]
