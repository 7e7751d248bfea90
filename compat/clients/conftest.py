import pytest

from compat.clients.installs import UntestedError, node_modules, tool
from compat.clients.servers import movies_on_mgmdb, movies_on_neo4j
from tests.certificates import make_certificates

pytest.register_assert_rewrite("compat.clients.scenario")

UNTESTED = "untested: "


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    return make_certificates(tmp_path_factory.mktemp("tls"))


@pytest.fixture(scope="session")
def ours():
    with movies_on_mgmdb() as server:
        yield server


@pytest.fixture(scope="session")
def ours_with_tls(certificates):
    options = ["--tls-cert", certificates.certificate, "--tls-key", certificates.key]
    with movies_on_mgmdb(*options) as server:
        yield server


@pytest.fixture(scope="session")
def theirs():
    with movies_on_neo4j() as server:
        yield server


@pytest.fixture
def chromium():
    """The environment that programs/chromium.mjs needs."""
    return {"CHROMIUM": tool("chromium"), "NODE_PATH": str(node_modules("playwright-core@1.64.1"))}


def pytest_configure(config):
    config.addinivalue_line("markers", "quick: a client that installs and runs in seconds")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if call.excinfo is not None and call.excinfo.errisinstance(UntestedError):
        report.outcome = "skipped"
        report.longrepr = (str(item.path), item.location[1], f"{UNTESTED}{call.excinfo.value}")
    return report


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.stats.get("skipped", ()):
        if (reason := report.longrepr[2]).startswith(UNTESTED):
            terminalreporter.line(f"{report.nodeid} is {reason}", yellow=True)
