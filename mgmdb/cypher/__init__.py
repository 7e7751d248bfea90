"""Text to a syntax tree to a checked syntax tree. ANTLR's types end here."""
