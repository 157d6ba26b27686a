"""Planning tasks as CNF: grounding, invariants, the encodings of a step, and search guidance."""
