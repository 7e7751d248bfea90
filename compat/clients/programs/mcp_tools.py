"""Starts mcp-neo4j-cypher, and calls its tools as an agent's host does."""

import asyncio
import json
import os
import sys
from pathlib import Path

from mcp import ClientSession, StdioServerParameters
from mcp.client.stdio import stdio_client

FILMS = "MATCH (:Person {name: $name})-[:DIRECTED]->(m) RETURN m.title AS title ORDER BY title"
WRITE = "MATCH (m:Movie {title: 'None'}) SET m.seen = true"
CALLS = {
    "schema": ("get_neo4j_schema", {}),
    "read": ("read_neo4j_cypher", {"query": FILMS, "params": {"name": "Rob Reiner"}}),
    "write_as_read": ("read_neo4j_cypher", {"query": WRITE}),
    "write": ("write_neo4j_cypher", {"query": WRITE}),
}


async def main():
    command = str(Path(sys.executable).with_name("mcp-neo4j-cypher"))
    # Without a size it sends `{sample: None}`, which no server takes.
    arguments = ["--schema-sample-size", "1000"]
    server = StdioServerParameters(command=command, args=arguments, env=dict(os.environ))
    report = {}
    async with stdio_client(server) as streams, ClientSession(*streams) as session:
        await session.initialize()
        for name, (tool, arguments) in CALLS.items():
            result = await session.call_tool(tool, arguments)
            text = result.content[0].text
            report[name] = {"error": text} if result.isError else json.loads(text)
    print(json.dumps(report))


asyncio.run(main())
