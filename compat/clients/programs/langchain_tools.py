"""langchain-neo4j reads the schema and queries."""

import json

from langchain_neo4j import Neo4jGraph

plain, enhanced = Neo4jGraph(), Neo4jGraph(enhanced_schema=True)
rows = plain.query(
    "MATCH (p:Person {name: $name})-[r:ACTED_IN]->(m) RETURN m, r.roles ORDER BY m.title",
    {"name": "Meg Ryan"},
)
report = {
    "plain": plain.get_structured_schema,
    "enhanced": enhanced.get_structured_schema,
    "text": plain.schema,
    "enhanced_text": enhanced.schema,
    "rows": rows,
}
print(json.dumps(report))
