"""The CSV format of `neo4j-admin database import full`."""
