"""The official drivers, each put through scenario.py."""

import os

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import BestAvailableEncryption, pkcs12

from compat.clients import scenario
from compat.clients.installs import go_program, java_with, node_modules, python_with, tool
from compat.clients.servers import PROGRAMS

JAVASCRIPT = "neo4j-driver@6.3.0"
GO = "github.com/neo4j/neo4j-go-driver/v5@v5.28.4"
JAVA = "org.neo4j.driver:neo4j-java-driver:6.3.0"
JDBC = "org.neo4j:neo4j-jdbc:6.8.0"
JSON_FOR_JAVA = "com.fasterxml.jackson.core:jackson-databind:2.22.1"


@pytest.fixture
def on_both(ours, ours_with_tls, theirs, certificates):
    """A program's reports on mgmdb and on Neo4j."""
    trust = dict.fromkeys(["SSL_CERT_FILE", "NODE_EXTRA_CA_CERTS"], str(certificates.authority))

    def run(command, **environment):
        environment |= scenario.QUERIES | trust
        our_uris = scenario.uris(ours) + scenario.uris(ours_with_tls, "+s")
        return (
            ours.report(command, URIS=" ".join(our_uris), **environment),
            theirs.report(command, URIS=" ".join(scenario.uris(theirs)), **environment),
        )

    return run


@pytest.mark.quick
@pytest.mark.parametrize("api", ["sync", "async"])
@pytest.mark.parametrize("version", ["6.4.1", "5.28.8"])
def test_python(on_both, version, api):
    python = python_with(f"neo4j=={version}")
    scenario.check(*on_both([python, PROGRAMS / "python_driver.py", api]))


@pytest.mark.quick
def test_javascript(on_both):
    command = [tool("node"), PROGRAMS / "node_driver.mjs"]
    scenario.check(*on_both(command, NODE_PATH=str(node_modules(JAVASCRIPT))))


def test_java(on_both, certificates, tmp_path):
    java = java_with(JAVA, JSON_FOR_JAVA)
    authority = x509.load_pem_x509_certificate(certificates.authority.read_bytes())
    store = tmp_path / "trusted.p12"
    trusted = [pkcs12.PKCS12Certificate(authority, b"authority")]
    store.write_bytes(pkcs12.serialize_java_truststore(trusted, BestAvailableEncryption(b"open")))
    trust = [f"-Djavax.net.ssl.trustStore={store}", "-Djavax.net.ssl.trustStorePassword=open"]
    scenario.check(*on_both([*java, *trust, PROGRAMS / "JavaDriver.java"]))


def test_go(on_both):
    program = go_program(PROGRAMS / "go_driver.go", GO)
    scenario.check(*on_both([program]))


def test_javascript_in_chromium(on_both, chromium):
    chromium["NODE_PATH"] += os.pathsep + str(node_modules(JAVASCRIPT))
    ours, theirs = on_both([tool("node"), PROGRAMS / "web_driver.mjs"], **chromium)
    scenario.check(ours["scenario"], theirs["scenario"])
    assert ours["drawn"] == theirs["drawn"]
    assert "Keanu Reeves" in ours["drawn"]
    # Neo4j lets that page in, so it is mgmdb that keeps it out, and not the browser.
    assert theirs["otherSite"] == "connected"
    assert "WebSocket connection failure" in ours["otherSite"]


def test_jdbc(ours, theirs):
    command = [*java_with(JDBC, JSON_FOR_JAVA), PROGRAMS / "Jdbc.java"]
    report = ours.report(command)
    assert report == theirs.report(command)
    assert {"Movie TABLE", "Person TABLE"} <= set(report["tables"])
    assert report["selected"] == ["Cloud Atlas 2012", "Ninja Assassin 2009"]
