"""Runs a checked query: plans it, and passes batches of rows through its operators."""
