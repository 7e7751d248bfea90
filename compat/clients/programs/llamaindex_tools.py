"""LlamaIndex's two graph stores read the schema and query.

With DECLARE set, they first declare their constraints and their index, as they do by default.
"""

import json
import os

from llama_index.graph_stores.neo4j import Neo4jGraphStore, Neo4jPropertyGraphStore

login = os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"], os.environ["NEO4J_URI"]
declare = bool(os.environ.get("DECLARE"))
plain = Neo4jPropertyGraphStore(*login, create_indexes=declare)
enhanced = Neo4jPropertyGraphStore(*login, create_indexes=declare, enhanced_schema=True)
report = {
    "plain": plain.get_schema(),
    "enhanced": enhanced.get_schema(),
    "text": plain.get_schema_str(),
    "enhanced_text": enhanced.get_schema_str(),
    "rows": plain.structured_query(
        "MATCH (:Movie {title: $title})<-[:DIRECTED]-(p) RETURN p ORDER BY p.name",
        {"title": "The Matrix"},
    ),
}
if declare:
    older = Neo4jGraphStore(*login, node_label="Person")
    report["older"] = {"text": older.get_schema(), "paths": older.get_rel_map(["nobody"])}
print(json.dumps(report))
