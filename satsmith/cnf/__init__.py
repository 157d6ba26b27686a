"""The formula, its named variable blocks, and cardinality and gate clauses."""
