"""neo4j-viz draws the whole graph, and the schema."""

import json
import os

import neo4j
from neo4j_viz.neo4j import from_neo4j


def drawn(graph):
    def name(node):
        return node.properties.get("name") or node.properties["title"]

    names = {node.id: name(node) for node in graph.nodes}
    page = graph.render().data
    return {
        "nodes": sorted([node.caption, name(node)] for node in graph.nodes),
        "links": sorted([names[r.source], r.caption, names[r.target]] for r in graph.relationships),
        "on_page": sum(node.id in page for node in graph.nodes),
    }


login = os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"]
with neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=login) as driver:
    schema = driver.execute_query("CALL db.schema.visualization()")
    report = {"graph": drawn(from_neo4j(driver)), "schema": drawn(from_neo4j(schema))}
print(json.dumps(report))
