"""A read-only graph database that speaks Bolt and Cypher."""
