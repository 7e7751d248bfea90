"""The operators of a plan. Each pulls batches of rows from its source and yields its own."""
