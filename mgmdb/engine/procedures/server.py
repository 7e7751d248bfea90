"""What is about the server: its version, databases, settings and user."""

from datetime import UTC, datetime
from typing import Any

from mgmdb.engine.host import DEFAULT_DATABASE, NEO4J_VERSION, SYSTEM_DATABASE
from mgmdb.engine.procedures.registry import Call, Registry, Rows, given_names
from mgmdb.errors import CypherTypeError
from mgmdb.values import DateTime

procedures = Registry()

_SETTINGS = {
    "browser.post_connect_cmd": ("", "What Neo4j Browser runs once it has connected."),
    "client.allow_telemetry": ("false", "Whether tools may report how they are used."),
    "dbms.security.auth_enabled": ("false", "Whether a client has to log in."),
    "initial.dbms.default_database": ("", "The database of a client that names none."),
    "server.bolt.advertised_address": ("", "Where clients are told to find the server."),
    "server.bolt.listen_address": ("", "Where the server listens."),
    "server.bolt.tls_level": ("DISABLED", "Whether connections are encrypted."),
    "server.databases.default_to_read_only": ("true", "Whether databases refuse writes."),
}
"""The default and the description of each."""

_CONFIG_COLUMNS = """name: STRING, description: STRING, value: STRING, dynamic: BOOLEAN,
    defaultValue: STRING, startupValue: STRING, explicitlySet: BOOLEAN, validValues: STRING"""
_INFO_COLUMNS = "id: STRING, name: STRING, creationDate: STRING"
_USER_COLUMNS = """user: STRING, roles: LIST<STRING>, passwordChangeRequired: BOOLEAN,
    suspended: BOOLEAN, home: STRING"""
_HOME_COLUMNS = "default: BOOLEAN, home: BOOLEAN,"
_DATABASE_COLUMNS = f"""name: STRING, type: STRING, aliases: LIST<STRING>, access: STRING,
    databaseID?: STRING, serverID?: STRING, address: STRING, role: STRING, writer: BOOLEAN,
    requestedStatus: STRING, currentStatus: STRING, statusMessage: STRING, {_HOME_COLUMNS}
    currentPrimariesCount?: INTEGER, currentSecondariesCount?: INTEGER,
    requestedPrimariesCount?: INTEGER, requestedSecondariesCount?: INTEGER,
    creationTime?: ZONED DATETIME, lastStartTime?: ZONED DATETIME, lastStopTime?: ZONED DATETIME,
    store?: STRING, lastCommittedTxn?: INTEGER, replicationLag?: INTEGER,
    constituents: LIST<STRING>, options?: MAP"""


@procedures.add(
    "dbms.components", outputs="name: STRING, versions: LIST<STRING>, edition: STRING", mode="DBMS"
)
def _components(call: Call) -> Rows:
    """The version of Neo4j that this server answers as."""
    return [("Neo4j Kernel", [NEO4J_VERSION], "community")]


@procedures.add("db.info", outputs=_INFO_COLUMNS)
def _database_info(call: Call) -> Rows:
    """The database's name, the hash of its content, and when it was opened."""
    started = timestamp(call.place.caller.host.started_ns)
    return [(call.graph.fingerprint.upper(), call.place.database, started)]


@procedures.add("dbms.info", outputs=_INFO_COLUMNS, mode="DBMS")
def _server_info(call: Call) -> Rows:
    """The same for the database `system`."""
    host = call.place.caller.host
    name, engine = host.database(SYSTEM_DATABASE)
    return [(engine.graph.fingerprint.upper(), name, timestamp(host.started_ns))]


@procedures.add(
    "dbms.listCapabilities", outputs="name: STRING, description: STRING, value: ANY", mode="DBMS"
)
@procedures.add(
    "dbms.queryJmx",
    "query: STRING",
    "name: STRING, description: STRING, attributes: MAP",
    mode="DBMS",
)
def _nothing(call: Call, *arguments: object) -> Rows:
    """No rows: the server has none of these."""
    return ()


@procedures.add(
    "dbms.routing.getRoutingTable",
    "context: MAP, database: STRING = null",
    "ttl: INTEGER, servers: LIST<MAP>",
    mode="DBMS",
)
def _routing_table(call: Call, context: dict[str, Any] | None, database: str | None) -> Rows:
    """This server and its replicas, in every role."""
    caller = call.place.caller
    caller.host.database(database)
    dialled = (context or {}).get("address")
    if dialled is not None and type(dialled) is not str:
        raise CypherTypeError("The address in a routing context is a string, HOST:PORT.")
    yield caller.host.routes(caller.client.route(dialled))


@procedures.add_command("SHOW DATABASES", _DATABASE_COLUMNS, mode="DBMS")
@procedures.add_command(
    "SHOW HOME DATABASE", _DATABASE_COLUMNS.replace(_HOME_COLUMNS, ""), mode="DBMS"
)
def _show_databases(call: Call, qualifiers: list[str], names: list[Any] | None) -> Rows:
    caller = call.place.caller
    host, default = caller.host, caller.host.database(None)[0]
    wanted = [default] if qualifiers else given_names(names)
    started = DateTime.from_utc(*divmod(host.started_ns, 10**9), 0)
    for name in sorted({*host.databases, SYSTEM_DATABASE}):
        is_also_neo4j = name == default and DEFAULT_DATABASE not in host.databases
        aliases = [DEFAULT_DATABASE] if is_also_neo4j else []
        if wanted is None or not {name, *aliases}.isdisjoint(map(str.lower, wanted)):
            yield {
                "name": name,
                "type": "standard" if name in host.databases else "system",
                "aliases": aliases,
                "access": "read-only",
                "databaseID": host.database(name)[1].graph.fingerprint.upper(),
                "address": caller.client.server_address,
                "role": "primary",
                "writer": False,
                "requestedStatus": "online",
                "currentStatus": "online",
                "statusMessage": "",
                "default": name == default,
                "home": name == default,
                "currentPrimariesCount": 1,
                "currentSecondariesCount": 0,
                "lastStartTime": started,
                "store": "mgmdb",
                "replicationLag": 0,
                "constituents": [],
                "options": {},
            }


@procedures.add_command(
    "SHOW SETTINGS",
    """name: STRING, value: STRING, isDynamic: BOOLEAN, defaultValue: STRING, description: STRING,
    startupValue?: STRING, isExplicitlySet?: BOOLEAN, validValues?: STRING,
    isDeprecated?: BOOLEAN""",
)
def _show_settings(call: Call, qualifiers: list[str], names: list[Any] | None) -> Rows:
    wanted = given_names(names)
    return [row for row in _settings(call) if wanted is None or row["name"] in wanted]


@procedures.add("dbms.listConfig", "searchString: STRING = ''", _CONFIG_COLUMNS, mode="DBMS")
def _list_config(call: Call, part: str | None) -> Rows:
    """The settings whose names hold this text."""
    return [row for row in _settings(call) if (part or "").lower() in row["name"].lower()]


@procedures.add("dbms.clientConfig", outputs=_CONFIG_COLUMNS, mode="DBMS")
def _client_config(call: Call) -> Rows:
    """The settings that are meant for tools."""
    prefixes = "browser.", "client.", "dbms.security."
    return [row for row in _settings(call) if row["name"].startswith(prefixes)]


def _settings(call: Call) -> list[dict[str, Any]]:
    host = call.place.caller.host
    given = {"initial.dbms.default_database": host.database(None)[0], **host.settings}
    rows = []
    for name in sorted({*_SETTINGS, *given}):
        default, description = _SETTINGS.get(name, ("", ""))
        value = given.get(name, default)
        row: dict[str, Any] = {"name": name, "description": description, "validValues": ""}
        row |= {"value": value, "startupValue": value, "defaultValue": default}
        row |= dict.fromkeys(("dynamic", "isDynamic", "isDeprecated"), False)
        rows.append(row | dict.fromkeys(("explicitlySet", "isExplicitlySet"), value != default))
    return rows


@procedures.add_command("SHOW CURRENT USER", _USER_COLUMNS, mode="DBMS")
@procedures.add_command("SHOW USERS", _USER_COLUMNS, mode="DBMS")
def _show_user(call: Call, qualifiers: list[str], names: None) -> Rows:
    user = call.place.caller.client.user
    return [{"user": user, "passwordChangeRequired": False}] if user else []


@procedures.add(
    "dbms.showCurrentUser",
    outputs="username: STRING, roles: LIST<STRING>, flags: LIST<STRING>",
    mode="DBMS",
)
def _current_user(call: Call) -> Rows:
    """The user who has logged in."""
    return [{"username": call.place.caller.client.user, "flags": []}]


def timestamp(time_ns: int) -> str:
    moment = datetime.fromtimestamp(time_ns / 1e9, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
