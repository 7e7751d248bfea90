"""Written by `python grammar/generate.py`. Edit the grammar instead."""
