"""The ways out of Neo4j: a live server, and what APOC exports. See docs/neo4j.md."""
