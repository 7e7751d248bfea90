"""Benchmarks: `python -m bench --help`. See docs/testing.md."""
