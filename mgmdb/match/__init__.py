"""MultiGraphMatch: finds a pattern in a graph. It never sees a syntax tree."""
