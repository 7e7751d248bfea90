"""TLS, on buffers in memory. An SSLSocket cannot be read by one thread while another writes."""

import contextlib
import os
import ssl
import threading
from pathlib import Path
from typing import NoReturn

from mgmdb.bolt.transport.stream import Layer, RefusedError, Stream
from mgmdb.errors import InputError


def load_context(
    certificate: str | os.PathLike[str], key: str | os.PathLike[str]
) -> ssl.SSLContext:
    certificate, key = os.fspath(certificate), os.fspath(key)
    _require_pem(certificate, "certificate", b"CERTIFICATE-----")
    _require_pem(key, "key", b"PRIVATE KEY-----")

    def refuse_to_prompt() -> NoReturn:
        raise InputError(
            f"The TLS key {key!r} has a password. `openssl pkey` makes a copy without one."
        )

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.options |= ssl.OP_NO_RENEGOTIATION
    try:
        context.load_cert_chain(certificate, key, refuse_to_prompt)
    except ssl.SSLError as error:
        if error.reason in ("KEY_VALUES_MISMATCH", "KEY_TYPE_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            problem = f"The TLS key {key!r} does not belong to the certificate {certificate!r}."
        else:
            problem = (
                f"Cannot use the TLS certificate {certificate!r} with the key {key!r}: "
                f"{_words(error) or 'one of them is damaged'}."
            )
        raise InputError(problem) from None
    return context


def _require_pem(path: str, what: str, mark: bytes) -> None:
    """OpenSSL's own errors name neither the file nor the cause."""
    try:
        with Path(path).open("rb") as file:
            head = file.read(1 << 20)
    except OSError as error:
        raise InputError(f"Cannot read the TLS {what} {path!r}: {error.strerror}.") from None
    if mark not in head:
        raise InputError(f"{path!r} does not hold a TLS {what} in PEM format.")


def _words(error: ssl.SSLError) -> str:
    return (error.reason or "").lower().replace("_", " ").removeprefix("pem lib")


class TlsLayer(Layer):
    """The handshake takes place within the first read."""

    def __init__(self, below: Stream, context: ssl.SSLContext, head: bytes) -> None:
        super().__init__(below)
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_side=True)
        self._lock = threading.Lock()
        """OpenSSL runs without the GIL. This is never held while the socket is waited for."""
        self._feed(head)

    def sendall(self, data: bytes, /) -> None:
        with self._lock:
            self._tls.write(data)
        self._send_owed()

    def say_goodbye(self) -> None:
        # It raises since the client's own goodbye has not come, which nothing waits for.
        with self._lock, contextlib.suppress(ssl.SSLError):
            self._tls.unwrap()
        self._send_owed()

    def _feed(self, raw: bytes) -> None:
        with self._lock:
            self._incoming.write(raw)

    def _decode(self, size: int) -> bytes | None:
        with self._lock:
            try:
                return self._tls.read(size)
            except ssl.SSLWantReadError:
                return None
            except ssl.SSLZeroReturnError:
                return b""
            except ssl.SSLError as error:
                raise RefusedError(f"TLS failed: {_words(error) or error}") from None

    def _send_owed(self) -> None:
        with self._lock:
            raw = self._outgoing.read()
        if raw:
            self.below.sendall(raw)
