"""Ordinary tables of nodes and edges, from text, Parquet or memory. See docs/import.md.

Each source gives a `Table`. `roles` finds what its columns are for, `properties` what they hold,
and `linking` which nodes the ids name. It then hands one batch for each table to the assembler.
"""
