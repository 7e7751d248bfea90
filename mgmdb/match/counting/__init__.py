"""Counts matches without listing them. docs/counting.md has the method."""
