"""Minimum-cost solving: the core-guided engine, and the compiler for classes of queries."""
