"""A runner for the openCypher TCK."""
