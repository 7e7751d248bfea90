"""The graphs that are benchmarked. Each module gives a `Dataset`."""
