"""The SAT backends. They know clauses, never plans or gates."""
