"""The scenario of scenario.py, with the driver's blocking API or, given `async`, its other one."""

import asyncio
import inspect
import json
import os
import sys

import neo4j
from neo4j.exceptions import Neo4jError

ENV = os.environ
API = neo4j.AsyncGraphDatabase if "async" in sys.argv else neo4j.GraphDatabase


async def done(result):
    """The two APIs differ only in what has to be awaited."""
    return await result if inspect.isawaitable(result) else result


async def error_code(action):
    try:
        await done(action())
    except Neo4jError as error:
        return error.code
    return None


def steps(path):
    def described(node):
        return f"{':'.join(node.labels)} {node.get('name') or node['title']}"

    yield described(path.start_node)
    for relationship, node in zip(path.relationships, path.nodes[1:], strict=True):
        yield f"{relationship.type} {'>' if relationship.end_node == node else '<'}"
        yield described(node)


async def observe(uri):
    driver = API.driver(uri, auth=(ENV["NEO4J_USERNAME"], ENV["NEO4J_PASSWORD"]))
    stranger = API.driver(uri, auth=(ENV["NEO4J_USERNAME"], "wrong"))
    session = driver.session(fetch_size=100)
    attempts = []

    async def single(text, **parameters):
        return (await done(driver.execute_query(text, parameters))).records[0][0]

    def write(transaction):
        attempts.append(1)
        return transaction.run(ENV["WRITE"])

    values = await single(ENV["VALUES"])
    stream = await done(session.run(ENV["STREAM"]))
    endless = neo4j.Query(ENV["ENDLESS"], timeout=0.2)
    report = {
        "values": {name: f"{type(value).__name__} {value}" for name, value in values.items()},
        "changed": await single(ENV["ECHO"], back=values),
        "bytes": list(await single("RETURN $bytes", bytes=b"\0\1\xff")),
        "path": list(steps(await single(ENV["WALK"]))),
        "streamed": sum(await done(stream.value())),
        "timeout": await error_code(lambda: driver.execute_query(endless)),
        "write": [await error_code(lambda: session.execute_write(write)), len(attempts)],
        "login": await error_code(stranger.verify_connectivity),
    }
    for each in (session, driver, stranger):
        await done(each.close())
    return report


print(json.dumps([asyncio.run(observe(uri)) for uri in ENV["URIS"].split()]))
