import http.client
import ssl

import neo4j
import pytest
from neo4j.exceptions import ServiceUnavailable

from mgmdb import InputError
from tests.bolt import wire
from tests.bolt.sockets import PATIENCE, dial
from tests.certificates import make_certificates


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_driver_that_trusts_the_authority(tls_server, certificates, scheme):
    assert tls_server.uri == f"bolt+s://127.0.0.1:{tls_server.port}"
    trust = neo4j.TrustCustomCAs(str(certificates.authority))
    uri = tls_server.uri.replace("bolt+s", scheme)
    with neo4j.GraphDatabase.driver(uri, encrypted=True, trusted_certificates=trust) as driver:
        assert driver.execute_query("MATCH (t:Port) RETURN t.name").records[0][0] == "Moss"


def test_a_plain_client_is_never_asked_for_its_password(tls_server, caplog):
    with dial(tls_server) as client:
        client.sendall(wire.handshake((5, 8)))
        assert client.recv(4) == b""
    assert "does not use TLS. Connect with bolt+s://" in caplog.text


def test_plain_http_is_told_what_to_do(tls_server):
    connection = http.client.HTTPConnection(tls_server.host, tls_server.port, timeout=PATIENCE)
    connection.request("GET", "/")
    with connection.getresponse() as response:
        assert (response.status, b"https://" in response.read()) == (400, True)


def test_tls_on_a_plain_port(server, caplog):
    with (
        neo4j.GraphDatabase.driver(server.uri.replace("bolt", "bolt+ssc")) as driver,
        pytest.raises(ServiceUnavailable),
    ):
        driver.verify_connectivity()
    assert "wants TLS, which is off" in caplog.text


def test_a_broken_handshake_gets_an_alert_and_a_line_in_the_log(tls_server, caplog):
    with dial(tls_server) as client:
        client.sendall(b"\x16\x03\x01\x00\x04\x01\x00\x00\x00")
        assert client.recv(1) == b"\x15"
    assert "TLS failed: " in caplog.text
    assert "internal error" not in caplog.text


def test_the_end_is_announced(tls_server, certificates):
    with dial(tls_server, certificates.authority) as client:
        client.suppress_ragged_eofs = False
        client.sendall(b"\0 not Bolt")
        assert client.recv(1) == b""


def test_another_authority_is_not_trusted(tls_server, tmp_path):
    with pytest.raises(ssl.SSLCertVerificationError):
        dial(tls_server, make_certificates(tmp_path).authority)


def test_one_file_may_hold_both(database, certificates, tmp_path):
    both = tmp_path / "both.pem"
    both.write_bytes(certificates.key.read_bytes() + certificates.certificate.read_bytes())
    with (
        database.serve(tls_cert=both, tls_key=both) as server,
        dial(server, certificates.authority) as client,
    ):
        assert client.version() == "TLSv1.3"


def test_bad_files(database, certificates, tmp_path):
    def problem(certificate, key):
        with pytest.raises(InputError) as caught:
            database.serve(tls_cert=certificate, tls_key=key)
        return str(caught.value)

    _, certificate, key = certificates
    assert "needs both" in problem(certificate, None)
    assert "needs both" in problem(None, key)
    assert "gone.pem': No such file" in problem(tmp_path / "gone.pem", key)
    assert "Cannot read the TLS key" in problem(certificate, tmp_path)
    assert "key.pem' does not hold a TLS certificate" in problem(key, certificate)
    assert "does not belong to the certificate" in problem(certificates.authority, key)
    locked = make_certificates(tmp_path, password=b"secret")
    assert "has a password" in problem(locked.certificate, locked.key)
    locked.certificate.write_bytes(certificate.read_bytes()[:200])
    assert "damaged" in problem(locked.certificate, key)
