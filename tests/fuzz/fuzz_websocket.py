"""Damaged HTTP requests and WebSocket frames, sent to a server of our own on loopback."""

import contextlib
import socket
import struct

import mgmdb
from tests.bolt import wire
from tests.bolt.sockets import dial
from tests.fuzz.fuzz_bolt import logged_errors
from tests.fuzz.mutations import mutated

QUICK_CASES = 300

UPGRADE = [
    b"Host: localhost:7687",
    b"Upgrade: websocket",
    b"Connection: Upgrade",
    b"Sec-WebSocket-Key: MDEyMzQ1Njc4OWFiY2RlZg==",
    b"Sec-WebSocket-Version: 13",
]
FIRST_LINES = [b"GET / HTTP/1.1"] * 6 + [b"GET / HTTP/1.0", b"HEAD / HTTP/1.1", b"PUT / HTTP/2.0"]
FIRST_LINES += [b"GET /health HTTP/1.1", b"OPTIONS * HTTP/1.1", b"CONNECT a:1 HTTP/1.1"]
HEADERS = [
    b"Origin: http://localhost:1",
    b"Origin: http://[::1]",
    b"Origin: null",
    b"Host: xn--\xff.test",
    b"Sec-WebSocket-Protocol: a, \xe9",
    b"Sec-WebSocket-Extensions: permessage-deflate; client_max_window_bits=x",
    b"Content-Length: 5",
    b"Transfer-Encoding: chunked",
    b"Expect: 100-continue",
    b"Cookie: " + b"x" * 40_000,
    b" folded",
]
PIECES = [b"\r\n", b"\n", b":", b" ", b",", b"xn--", b".", b"[", b"\x80", b"\0", b"%"]
CONVERSATION = wire.handshake((5, 0)) + b"".join(wire.greeting((5, 0), {}))
CONVERSATION += wire.run("RETURN 'an ' + 'answer'") + wire.pull()


def _frame(opcode, payload, random, *, final=True):
    size, mask = len(payload), random.randbytes(4)
    length = bytes([0x80 | size]) if size < 126 else struct.pack(">BH", 0xFE, size)
    masked = bytes(byte ^ mask[place % 4] for place, byte in enumerate(payload))
    return bytes([opcode | 0x80 * final]) + length + mask + masked


def _frames(random):
    """The conversation in fragments, with pings among them."""
    cuts = [0, *sorted(random.choices(range(len(CONVERSATION)), k=3)), len(CONVERSATION)]
    frames = []
    for number in range(4):
        payload = CONVERSATION[cuts[number] : cuts[number + 1]]
        frames.append(_frame(0 if number else 2, payload, random, final=number == 3))
        frames += [_frame(9, b"ping", random)] * random.choice((0, 0, 1))
    return frames


def _damaged(lines, frames, random):
    part = random.choice(("lines", "lines", "text", "frames", "bytes"))
    if part == "lines":
        lines = [random.choice(FIRST_LINES), *mutated(lines[1:], random, [[h] for h in HEADERS])]
        place = random.randrange(len(lines))
        lines[place] = random.choice((lines[place], mutated(lines[place], random, PIECES)))
    if part == "frames":
        payloads = b"", b"\x03", b"\x03\xe8\xff", b"\x03\xed", random.randbytes(2), bytes(126)
        odd = [[_frame(opcode, random.choice(payloads), random)] for opcode in range(11)]
        frames = mutated(frames, random, odd)
    head, body = b"\r\n".join([*lines, b"", b""]), b"".join(frames)
    head = mutated(head, random, PIECES) if part == "text" else head
    return head + (mutated(body, random, [b"\x82\xff" + b"\x7f" * 12]) if part == "bytes" else body)


def _try(server, random):
    lines, frames = [FIRST_LINES[0], *UPGRADE], _frames(random)
    with dial(server) as client:
        # Closed by a reset, it leaves no port waiting, and a long run has only so many.
        client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        if random.random() < 0.1:
            client.sendall(b"\r\n".join([*lines, b"", b""]) + b"".join(frames))
            answer = b""
            while b"an answer" not in answer:
                answer += (received := client.recv(1 << 16))
                assert received, answer
            return
        with contextlib.suppress(ConnectionError):
            client.sendall(_damaged(lines, frames, random))
            with contextlib.suppress(OSError):
                client.shutdown(socket.SHUT_WR)
            while client.recv(1 << 16):  # The socket's timeout catches a server that hangs.
                pass


@contextlib.contextmanager
def cases():
    def try_case(random):
        _try(server, random)
        found, errors[:] = errors[:], []
        assert not found, found[0]

    with mgmdb.from_cypher("CREATE ()") as database, logged_errors() as errors:
        server = database.serve(timeout=60)
        yield try_case
        server.close()
        assert not errors, errors[0]
        assert server.connection_count == 0
