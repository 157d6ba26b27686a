"""Text to objects and back: grammars, DIMACS, plans, patterns and solver specs."""
