"""Seeded random queries whose answers are not left open, and a shrinker for those that differ."""
