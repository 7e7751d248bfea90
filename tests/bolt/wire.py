"""A second, plain PackStream, and a client that talks to a session in memory."""

import io
import struct
from typing import NamedTuple

from mgmdb.bolt.protocol import MAGIC, Reply, Request
from mgmdb.bolt.session import Session


class Structure(NamedTuple):
    tag: int
    fields: list


def structure(letter, *fields):
    return Structure(ord(letter), list(fields))


def encode(value):
    """Always in the widest form, which the server must accept and never sends."""
    match value:
        case Structure(tag, fields):
            return bytes((0xB0 + len(fields), tag)) + b"".join(map(encode, fields))
        case None:
            return b"\xc0"
        case bool():
            return b"\xc3" if value else b"\xc2"
        case int():
            return struct.pack(">Bq", 0xCB, value)
        case float():
            return struct.pack(">Bd", 0xC1, value)
        case bytes():
            return struct.pack(">BI", 0xCE, len(value)) + value
        case str():
            return struct.pack(">BI", 0xD2, len(value.encode())) + value.encode()
        case list():
            return struct.pack(">BI", 0xD6, len(value)) + b"".join(map(encode, value))
    entries = b"".join(encode(key) + encode(item) for key, item in value.items())
    return struct.pack(">BI", 0xDA, len(value)) + entries


def decode(stream):
    def number(code):
        return struct.unpack(f">{code}", stream.read(struct.calcsize(f">{code}")))[0]

    marker = number("B")
    if marker < 0x80 or marker >= 0xF0:
        return marker if marker < 0x80 else marker - 256
    if marker in (0xC0, 0xC2, 0xC3):
        return {0xC0: None, 0xC2: False, 0xC3: True}[marker]
    if marker in (0xC1, 0xC8, 0xC9, 0xCA, 0xCB):
        return number("d" if marker == 0xC1 else "bhiq"[marker - 0xC8])
    if marker < 0xC0:
        family, size = marker & 0xF0, marker & 0xF
    else:
        family, size = marker & 0xFC, number("BHI"[marker & 3])
    if family == 0xCC:
        return stream.read(size)
    if family in (0x80, 0xD0):
        return stream.read(size).decode()
    if family in (0x90, 0xD4):
        return [decode(stream) for _ in range(size)]
    if family in (0xA0, 0xD8):
        return {decode(stream): decode(stream) for _ in range(size)}
    return Structure(number("B"), [decode(stream) for _ in range(size)])


def chunked(message, size=0xFFFF):
    pieces = (message[start : start + size] for start in range(0, len(message), size))
    return b"".join(struct.pack(">H", len(piece)) + piece for piece in pieces) + b"\0\0"


def request(tag, *fields):
    return chunked(encode(Structure(tag, list(fields))))


def read_message(stream):
    """The next message of a file, or None at its end."""
    message = b""
    while header := stream.read(2):
        if header == b"\0\0":
            return decode(io.BytesIO(message))
        message += stream.read(int.from_bytes(header))
    assert not message
    return None


def messages(data):
    stream = io.BytesIO(data)
    return list(iter(lambda: read_message(stream), None))


def handshake(version):
    return MAGIC + bytes((0, 0, version[1], version[0])) + bytes(12)


def greeting(version, token):
    if version < (5, 1):
        return [request(Request.HELLO, {"user_agent": "test", **token})]
    return [request(Request.HELLO, {"user_agent": "test"}), request(Request.LOGON, token)]


def run(text, parameters=None, **options):
    return request(Request.RUN, text, parameters or {}, options)


def pull(n=-1, **options):
    return request(Request.PULL, {"n": n, **options})


def discard(n=-1, **options):
    return request(Request.DISCARD, {"n": n, **options})


def begin(**options):
    return request(Request.BEGIN, options)


RESET, COMMIT, ROLLBACK = map(request, (Request.RESET, Request.COMMIT, Request.ROLLBACK))


def kinds(replies):
    return [Reply(reply.tag).name for reply in replies]


def rows(replies):
    return [reply.fields[0] for reply in replies if reply.tag == Reply.RECORD]


def metadata(reply):
    return reply.fields[0]


def error_code(reply):
    assert reply.tag == Reply.FAILURE
    return metadata(reply).get("neo4j_code") or metadata(reply)["code"]


class Client:
    def __init__(self, service, version=(5, 8), *, log_in=True):
        self.session = Session(service, "bolt-1", "127.0.0.1:7687")
        self.session.receive(handshake(version))
        assert list(self.session.replies()) == [bytes((0, 0, version[1], version[0]))]
        if log_in:
            assert set(kinds(self.send(*greeting(version, {})))) == {"SUCCESS"}

    def send(self, *requests):
        self.session.receive(b"".join(requests))
        return messages(b"".join(self.session.replies()))
