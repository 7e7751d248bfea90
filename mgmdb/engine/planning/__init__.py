"""Turns a checked syntax tree into a tree of operators."""
